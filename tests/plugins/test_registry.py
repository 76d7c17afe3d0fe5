import importlib
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import wenet
from wenet import registry
from wenet.penalties import TradingCost, WeightedElasticNet

CLASS = """
class Own(wenet.penalties.WeightedElasticNet):
    pass
"""


def offering(name, before=""):
    hook = f"@wenet.hookimpl\ndef wenet_penalties():\n    return {{{name!r}: Own}}\n"
    return f"{before}\n{CLASS}\n{hook}"


def hook(name, body):
    return f"\n@wenet.hookimpl\ndef {name}:\n    {body}\n"


def solver(body):
    cls = f"class Mine(wenet.solvers.Newton):\n    {body}\n"
    return cls + hook("wenet_solvers()", "return {'mine': Mine}")


BROKEN = {
    "No module named 'absent'": "import absent",
    "SyntaxError": "def (",
    "SystemExit": "raise SystemExit(3)",
    "wenet_solvers raised ZeroDivisionError": hook("wenet_solvers()", "1 / 0"),
    "no hook wenet_solver. Did you mean 'wenet_solvers'": hook("wenet_solver()", "return {}"),
    "wenet_solvers is not marked": "def wenet_solvers(): ...",
    "version 2 of the plug-in interface": hook("wenet_interface_version()", "return 2"),
    "surprise": hook("wenet_solvers(surprise)", "return {}"),
    "must return {name: class}": hook("wenet_solvers()", "return [Own]"),
    "subclass of wenet.Solver": hook("wenet_solvers()", "return {'mine': Own}"),
    "not an object": hook("wenet_solvers()", "return {'mine': wenet.solvers.Newton()}"),
    "does not define solve": hook("wenet_solvers()", "return {'mine': wenet.Solver}"),
    "'auto' is reserved": hook("wenet_solvers()", "return {'auto': wenet.solvers.Newton}"),
    "name 3 must be": hook("wenet_solvers()", "return {3: wenet.solvers.Newton}"),
    "frozenset of str": solver("capabilities = 'dense'"),
    "priority": solver("priority = 'high'"),
}


def test_an_installed_plug_in_is_found_with_its_origin(install):
    install("acme-fees", offering("fees"), version="2.5")
    assert registry.create("penalty", "fees", l1=0.5).l1 == 0.5
    assert registry.name_of(registry.get("penalty", "acme-fees/fees")) == "fees"
    (record,) = (plugin for plugin in registry.plugins() if plugin.name == "fees")
    assert (record.distribution, record.version) == ("acme-fees", "2.5")
    assert list(registry.available("penalty")) == sorted(registry.available("penalty"))
    with pytest.raises(TypeError):
        registry.available("penalty")["other"] = TradingCost


@pytest.mark.parametrize("reason", BROKEN)
def test_a_broken_plug_in_is_set_aside_whole_with_one_warning(install, reason):
    install("a-good", offering("first"))
    install("b-broken", offering("lost") + BROKEN[reason])
    install("c-good", offering("last"))
    with pytest.warns(wenet.PluginWarning, match="b-broken 1.0") as caught:
        names = [set(registry.available("penalty")) for _ in range(2)][-1]
    assert len(caught) == 1
    assert reason in str(caught[0].message)
    assert names & {"first", "lost", "last"} == {"first", "last"}
    assert [failure.distribution for failure in registry.failures()] == ["b-broken"]
    with pytest.raises(wenet.PluginError, match="b-broken was set aside"):
        registry.get("penalty", "lost")


def test_a_module_without_hooks_is_reported(install):
    install("idle", CLASS)
    with pytest.warns(wenet.PluginWarning, match="offers nothing"):
        registry.available("solver")


def test_damaged_metadata_harms_no_other_plug_in(install):
    (install("damaged", CLASS) / "entry_points.txt").write_text("[wenet]\nno equals sign\n")
    install("sound", offering("fees"))
    with pytest.warns(wenet.PluginWarning, match="damaged"):
        assert "fees" in registry.available("penalty")


def test_an_optional_hook_of_a_later_version_is_passed_over(install):
    later = "@wenet.hookimpl(optionalhook=True)\ndef wenet_reports(): ...\n"
    install("ahead", offering("fees", later))
    assert "fees" in registry.available("penalty")


def test_the_registry_works_after_its_warning_was_raised_as_an_error(install):
    install("broken", "import absent")
    with warnings.catch_warnings(action="error"):
        with pytest.raises(wenet.PluginWarning):
            registry.available("solver")
        assert "newton" in registry.available("solver")


def test_a_built_in_keeps_its_name_and_the_rival_is_named(install):
    install("rival", offering("trading-cost"))
    with pytest.warns(wenet.PluginWarning, match="rival.*wenet-portfolio.*'rival/trading-cost'"):
        assert registry.get("penalty", "trading-cost") is TradingCost
    assert registry.get("penalty", "rival/trading-cost").__name__ == "Own"


def test_a_clash_names_both_and_can_be_resolved(install, monkeypatch):
    install("one", offering("fees"))
    install("two", offering("fees"), version="2.0")
    with pytest.raises(wenet.PluginError, match=r"one 1\.0 and two 2\.0"):
        registry.get("penalty", "fees")
    assert registry.get("penalty", "two/fees").__module__ == "two"
    assert {"one/fees", "two/fees"} <= set(registry.available("penalty"))
    monkeypatch.setenv("WENET_PLUGINS", "one")
    registry.refresh()
    assert registry.get("penalty", "fees").__module__ == "one"


@pytest.mark.parametrize("setting", ["Acme_Fees", " acme_fees_point , wenet-portfolio"])
def test_the_allow_list_keeps_others_from_being_imported(install, monkeypatch, setting):
    install("acme-fees", offering("fees"))
    install("unwanted", offering("other"))
    monkeypatch.setenv("WENET_PLUGINS", setting)
    assert {"fees", "trading-cost"} <= set(registry.available("penalty"))
    assert "unwanted" not in sys.modules
    with pytest.raises(wenet.PluginError, match=r"WENET_PLUGINS leaves out .*unwanted"):
        registry.get("penalty", "other")


def test_an_empty_allow_list_leaves_the_built_ins(install, monkeypatch):
    install("acme-fees", offering("fees"))
    monkeypatch.setenv("WENET_PLUGINS", "")
    assert {plugin.distribution for plugin in registry.plugins()} == {"wenet-portfolio"}


def test_a_slip_in_the_allow_list_warns(install, monkeypatch):
    monkeypatch.setenv("WENET_PLUGINS", "acme-feez")
    with pytest.warns(wenet.PluginWarning, match="not installed: acme-feez"):
        registry.plugins()


@pytest.mark.parametrize(
    ("kind", "name", "hint"),
    [
        ("solver", "newtn", "Did you mean 'newton'"),
        ("estimator", "Ledoit_Wolf", "Did you mean 'ledoit-wolf'"),
        ("penalty", "newton", "the name of the solver"),
        ("solvers", "newton", "kind must be"),
    ],
)
def test_an_unknown_name_gets_a_suggestion(kind, name, hint):
    with pytest.raises(wenet.InputError, match=hint):
        registry.get(kind, name)


@pytest.mark.parametrize(
    ("params", "hint"),
    [({}, "needs rate"), ({"rat": 1}, "no parameter 'rat'. Did you mean 'rate'")],
)
def test_wrong_parameters_are_answered_with_the_right_ones(params, hint):
    with pytest.raises(wenet.InputError, match=f"{hint}.*It takes: rate, previous=0.0"):
        registry.create("penalty", "trading-cost", **params)


def test_registration_at_run_time(install):
    def cell():
        class Fees(WeightedElasticNet):
            def __init__(self, l1=1.0, l2=0.0):
                super().__init__(l1, l2)

        registry.register("penalty", "fees", Fees)
        return Fees

    cell()
    redefined = cell()
    try:
        assert registry.get("penalty", "fees") is redefined
        assert wenet.solve(wenet.Problem([3.0], [[1.0]], "fees")).weights == pytest.approx([1.0])
        with pytest.raises(wenet.PluginError, match="replace=True"):
            registry.register("penalty", "fees", TradingCost)
    finally:
        registry.unregister("penalty", "fees")
    assert registry.name_of(redefined()) == "Fees"


def test_a_built_in_is_replaced_only_on_request_and_comes_back(install):
    with pytest.raises(wenet.PluginError, match="wenet-portfolio"):
        registry.register("penalty", "trading-cost", WeightedElasticNet)
    registry.register("penalty", "trading-cost", WeightedElasticNet, replace=True)
    replaced = registry.get("penalty", "trading-cost")
    registry.unregister("penalty", "trading-cost")
    assert (replaced, registry.get("penalty", "trading-cost")) == (WeightedElasticNet, TradingCost)
    with pytest.raises(wenet.PluginError, match="at run time"):
        registry.unregister("penalty", "trading-cost")


def test_a_constructors_own_type_error_is_not_disguised(install):
    install("odd", offering("fees") + "Own.__init__ = lambda self: len(3)")
    with pytest.raises(TypeError, match="has no len"):
        registry.create("penalty", "fees")


@pytest.mark.parametrize("imported_first", [False, True])
def test_a_plug_in_may_use_the_registry_as_it_is_imported(install, imported_first):
    install("eager", offering("fees", "wenet.registry.get('solver', 'newton')"))
    if imported_first:
        importlib.import_module("eager")
    assert "fees" in registry.available("penalty")


def test_threads_that_come_first_together_load_once(install):
    body = "calls.append(time.sleep(0.05)); return {'fees': Own}"
    install("slow", "import time\ncalls = []" + CLASS + hook("wenet_penalties()", body))
    gate = threading.Barrier(8)

    def look(_):
        gate.wait()
        return registry.get("penalty", "fees")

    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(look, range(8))) == {sys.modules["slow"].Own}
    assert len(sys.modules["slow"].calls) == 1


def test_auto_goes_by_priority_and_not_by_order_of_loading(install):
    problem = wenet.Problem(np.ones(2), np.eye(2))
    install("a-first", solver("priority = 0"))
    assert wenet.solve(problem).solver == "newton"
    install("z-last", solver("priority = 1000").replace("'mine'", "'keen'"))
    assert wenet.solve(problem).solver == "keen"


def test_marking_a_hook_loads_neither_plug_ins_nor_numpy():
    code = (
        "import sys, wenet, wenet.cli.plugins; wenet.hookimpl; wenet.get_include();"
        "assert not {'numpy', 'wenet.builtins'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)

import json
import re
import runpy
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from support.outside import Moments, PythonCubic, TableLasso
from threadpoolctl import threadpool_info, threadpool_limits

import wenet
from wenet.cli import main
from wenet.testing.benchmarks import Benchmark, PluginBenchmark

KINDS = main.commands["plugins"].commands["new"].params[1].type.choices


def measure(benchmark, *params):
    """Do what asv does for one call."""
    try:
        benchmark.setup(*params)
        for name in dir(benchmark):
            if name.startswith(("time_", "track_")):
                getattr(benchmark, name)(*params)
    finally:
        benchmark.teardown(*params)
    return benchmark.answer


def benchmark_of(kind, plugin, **more):
    return type("Case", (PluginBenchmark,), {"kind": kind, "plugin": plugin, **more})()


def test_each_call_is_prepared_afresh_on_one_thread_and_the_answer_checked_once():
    events = []

    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    class Logged(Benchmark):
        def prepare(self):
            events.append("prepare")
            return lambda: None

        def check(self, answer):
            events.append("check")

        def time_it(self):
            events.append(threads())

    with threadpool_limits(2):
        benchmark, before = Logged(), threads()
        measure(benchmark), measure(benchmark)
        assert threads() == before
    assert events == ["prepare", "check", "prepare", {1}, "prepare", {1}]


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        *product(["penalty"], ["bootstrap-pairwise-elastic-net", "calibrated-elastic-net"]),
        *product(["estimator"], ["bayes-stein", "sample", "factor-model"]),
        *product(["solver"], ["newton", "fista"]),
    ],
)
def test_a_built_in_is_measured_on_a_portfolio_that_is_not_empty(kind, name):
    assert all(np.any(part) for part in measure(benchmark_of(kind, name), "alone", 10))
    (weights,) = measure(benchmark_of(kind, name), "backtest", 10)
    assert weights.shape == (3, 10)
    assert weights.to_numpy().any()


@pytest.mark.parametrize(
    ("kind", "cls", "method"),
    [
        ("penalty", TableLasso, "table"),
        ("penalty", PythonCubic, "prox"),
        ("penalty", PythonCubic, "value"),
        ("estimator", Moments, "mean"),
        ("estimator", Moments, "covariance"),
        ("solver", wenet.solvers.Newton, "solve"),
        ("portfolio", wenet.MinimumVariance, "fit"),
    ],
)
def test_the_timed_work_calls_the_plug_in(kind, cls, method):
    calls = []

    def counted(*arguments, **options):
        calls.append(method)
        return getattr(cls, method)(*arguments, **options)

    counting = type("Counting", (cls,), {method: counted})
    work = benchmark_of(kind, "any", create=lambda *_: counting()).prepare("alone", 10)
    assert not calls
    work()
    assert calls


def test_a_solver_for_dense_covariances_gets_one():
    class Dense(wenet.solvers.Newton):
        capabilities = frozenset({"dense"})

    for work in "alone", "backtest":
        assert np.any(measure(benchmark_of("solver", "any", create=lambda *_: Dense()), work, 10))


def test_an_absent_plug_in_is_skipped_and_a_wrong_one_fails():
    class Broken(PythonCubic):
        def value(self, weights, assets):
            return np.nan

    with pytest.raises(NotImplementedError, match="absent"):
        measure(benchmark_of("penalty", "absent"), "alone", 10)
    with pytest.raises(wenet.InputError, match="strenght"):
        measure(benchmark_of("penalty", "lasso", arguments={"strenght": 1}), "alone", 10)
    with pytest.raises(wenet.InputError, match="not 'fee'"):
        measure(benchmark_of("fee", "lasso"), "alone", 10)
    with pytest.raises(wenet.PluginError, match="no finite answer"):
        measure(benchmark_of("penalty", "it", create=lambda *_: Broken()), "alone", 10)


@pytest.mark.parametrize("kind", KINDS)
def test_the_benchmarks_of_a_new_project_run(kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = f"timed-{kind}"
    CliRunner().invoke(main, ["plugins", "new", name, "--kind", kind], catch_exceptions=False)
    settings = json.loads(Path(name, "asv.conf.json").read_text())
    assert settings["project"] == f"wenet-{name}"
    assert Path(name, settings["benchmark_dir"], "__init__.py").exists()
    cls = runpy.run_path(f"{name}/{settings['benchmark_dir']}/speed.py")["Defaults"]
    monkeypatch.syspath_prepend(tmp_path / name / "src")
    plugin = getattr(__import__(f"wenet_timed_{kind}"), f"Timed{kind.title()}")
    wenet.registry.register(kind, name, plugin)
    try:
        for work in cls().params[0]:
            assert measure(cls(), work, 10)
    finally:
        wenet.registry.unregister(kind, name)


def test_the_examples_of_the_manual_run():
    page = (Path(__file__).parents[2] / "docs" / "plugins" / "speed.md").read_text("utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert measure(names["Strong"](), "alone", 10)
    assert measure(names["LongOnly"](), 10).weights_.min() >= 0

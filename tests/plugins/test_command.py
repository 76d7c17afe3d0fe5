import re
import runpy
import sys
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

import wenet
from wenet.cli import main
from wenet.cli.plugins import plugins
from wenet.hookspecs import KINDS

ROOT = Path(__file__).parents[2]
FEES = """
class Fees(wenet.Penalty):
    def __init__(self, scale=1.0):
        self.scale = scale

    def value(self, weights, assets):
        return 1e-3 * weights @ weights

    def prox(self, point, step, assets):
        return point / (1 + 2e-3 * self.scale * step)

@wenet.hookimpl
def wenet_penalties():
    return {"fees": Fees}
"""


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    # click keeps the help option that a command first gets, so give it the program's.
    settings = main.context_settings
    return CliRunner().invoke(plugins, arguments, catch_exceptions=False, **settings).output


def test_the_list_has_origins_capabilities_and_failures(install, recwarn):
    install("acme-fees", FEES, version="2.5")
    install("broken", "import absent")
    output = run()
    assert re.search(r"penalty +fees +acme-fees +2\.5 +python\n", output)
    assert re.search(rf"solver +newton +wenet-portfolio +{wenet.__version__} .*bounds", output)
    assert re.search(r"estimator +ledoit-wolf +wenet-portfolio .* covariance\n", output)
    assert re.search(r"\(broken 1\.0\): .*No module named 'absent'", output)
    assert not recwarn


def test_the_list_shows_how_to_resolve_a_clash(install):
    install("one", FEES)
    install("two", FEES)
    assert re.search(r"one/fees .*\n.*two/fees (.|\n)*claimed twice", run())


@pytest.mark.parametrize("name", ["fees", "acme-fees"])
def test_check_takes_a_name_or_a_distribution(install, name):
    install("acme-fees", FEES)
    assert "passed  prox_minimises" in run("check", name)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fees", "--param", "scale=2.0"], "'fees' fails prox_minimises"),
        (["fees", "--param", "scale"], "KEY=VALUE"),
        (["fees", "--param", "scal=2"], "Did you mean 'scale'"),
        (["feez"], "Did you mean 'fees'"),
        (["fees", "--kind", "solver"], "no solver named 'fees'"),
    ],
)
def test_check_fails_with_the_reason(install, arguments, message):
    install("acme-fees", FEES)
    with pytest.raises(wenet.WenetError, match=message):
        run("check", *arguments)


@pytest.mark.parametrize("kind", KINDS)
def test_a_new_project_passes_its_own_tests(install, monkeypatch, kind):
    assert f"wenet plugins check my-{kind}" in run("new", f"my-{kind}", "--kind", kind)
    project = Path(f"my-{kind}").absolute()
    settings = tomllib.loads((project / "pyproject.toml").read_text("utf-8"))["project"]
    (module,) = settings["entry-points"]["wenet"].values()
    monkeypatch.syspath_prepend(project / "src")
    install("stand-in", f"from {module} import *")
    names = runpy.run_path(str(project / "tests" / f"test_{module}.py"))
    tests = [test for name, test in names.items() if name.startswith("test_")]
    assert len(tests) >= 2
    for test in tests:
        test()
    del sys.modules[module]


@pytest.mark.parametrize("kind", KINDS)
def test_a_cython_project_builds_without_wenet(kind):
    run("new", "wenet-Fast_one", "--kind", kind, "--cython", "--directory", "a/b")
    settings = tomllib.loads(Path("a/b/pyproject.toml").read_text("utf-8"))
    assert settings["project"]["name"] == "wenet-fast-one"
    assert "wenet" not in str(settings["build-system"])
    assert "wenet" not in settings["project"]["dependencies"]
    package = {path.name for path in Path("a/b/src/wenet_fast_one").iterdir()}
    assert package == {"__init__.py", "_kernel.pyx"}
    assert Path("a/b/include/wenet_penalty.h").exists() == (kind == "penalty")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("../up", "cannot name"),
        ("3d", "cannot name"),
        ("trading-cost", "taken by wenet-portfolio"),
        ("portfolio", "taken"),
        ("mine", "not empty"),
    ],
)
def test_new_refuses_what_would_not_work_and_overwrites_nothing(name, message):
    Path("mine").mkdir()
    Path("mine/README.md").write_text("my own")
    with pytest.raises(wenet.InputError, match=message):
        run("new", name)
    assert [path.read_text() for path in Path().rglob("*.*")] == ["my own"]


@pytest.mark.parametrize("name", ["wenet_penalty.h", "wenet_penalty.pxd"])
def test_the_bundled_copy_of_the_c_interface_is_current(name):
    copy = ROOT / "plugins" / "wenet-impact" / "include" / name
    assert copy.read_bytes() == Path(wenet.get_include(), name).read_bytes()

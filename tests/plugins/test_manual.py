import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from wenet import registry, testing
from wenet.hookspecs import Hooks

DOCS = Path(__file__).parents[2] / "docs" / "plugins"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def test_every_hook_is_documented_and_no_other():
    documented = re.findall(r"^\| `(wenet_\w+)\(\)` \| \S", page("hooks.md"), re.MULTILINE)
    assert set(documented) == {name for name in vars(Hooks) if not name.startswith("_")}


def test_every_name_in_the_registry_is_documented():
    assert [name for name in registry.__all__ if f"`{name}" not in page("hooks.md")] == []


def test_every_check_is_documented():
    reports = [
        testing.check_penalty("ridge"),
        testing.check_estimator("sample"),
        testing.check_solver("coordinate-descent"),
        testing.check_constraint("budget"),
        testing.check_portfolio("equal-weight"),
    ]
    checks = {outcome.check for report in reports for outcome in report.outcomes}
    assert {check for check in checks if f"`{check}`" not in page("checking.md")} == set()


def test_every_capability_is_documented():
    built_in = [p for p in registry.plugins() if p.distribution == "wenet-portfolio"]
    words = {word for plugin in built_in if plugin.kind == "solver" for word in plugin.capabilities}
    assert {word for word in words if f"`{word}`" not in page("solver.md")} == set()


@pytest.mark.skipif(sys.platform == "win32", reason="the commands are for a POSIX shell")
def test_the_cython_tutorial_builds_and_gives_what_it_says(tmp_path):
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", page("compiled-penalty.md"), re.DOTALL))
    (tmp_path / "cubic.pyx").write_text(blocks["cython"], encoding="utf-8")
    (tmp_path / "session.txt").write_text(blocks["pycon"], encoding="utf-8")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    script = blocks["sh"] + "python -m doctest session.txt"
    environment = os.environ | {"PATH": path, "CFLAGS": "-O0"}
    subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=environment, check=True)

import importlib.util
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import wenet
from wenet import registry

BUILD = """
from setuptools import Extension, setup
setup(ext_modules=[Extension("outsider", [{source!r}])], script_args=["build_ext", "-b", "."])
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a distribution with one module where the registry finds it, and no other plug-in."""
    site, names = tmp_path / "site", []
    site.mkdir()
    monkeypatch.syspath_prepend(site)
    monkeypatch.setenv("WENET_PLUGINS", "")

    def install(name, source, version="1.0"):
        module = name.replace("-", "_")
        (site / f"{module}.py").write_text("import wenet\n" + textwrap.dedent(source), "utf-8")
        info = site / f"{module}-{version}.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
        (info / "entry_points.txt").write_text(f"[wenet]\n{module}_point = {module}\n")
        names.append(name)
        monkeypatch.setenv("WENET_PLUGINS", ",".join(names))
        registry.refresh()
        return info

    registry.refresh()
    yield install
    for name in names:
        sys.modules.pop(name.replace("-", "_"), None)
    registry.refresh()


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    """The class of a penalty in plain C, compiled against the frozen header of version 1."""
    folder = tmp_path_factory.mktemp("outsider")
    source = str(Path(__file__).parent / "frozen_v1" / "outsider.c")
    subprocess.run([sys.executable, "-c", BUILD.format(source=source)], cwd=folder, check=True)
    spec = importlib.util.spec_from_file_location("outsider", next(folder.glob("outsider.*")))
    outsider = importlib.util.module_from_spec(spec)

    class CompiledCubic(wenet.Penalty):
        def __init__(self, rate=1e-3, fault=None):
            self.rate = rate
            self.fault = fault

        def capsule(self, assets):
            choice = [None, "wrong slope", "wrong step", "status", "raises"].index(self.fault)
            return outsider.capsule(assets.align(self.rate, "rate").tobytes(), choice)

    return CompiledCubic

"""asv's environment type ``wenet``, which borrows the packages of the Python that runs asv.

asv's own types install everything from a registry. Here only the commit to be measured is
installed, and it hides any other copy of its project. wenet, NumPy and the rest are those that the
user has, however they were installed. ``asv.conf.json`` loads this module through ``plugins``.
"""

from __future__ import annotations

import os
import site
import sys
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

from asv.environment import EnvironmentUnavailable
from asv.plugins.virtualenv import Virtualenv


def borrowed(project: str) -> Iterator[str]:
    """Yield the lines of a ``.pth`` file that gives another environment the packages of this one.

    An editable install of ``project`` is left out, or it would lend its modules to older commits.
    """
    own = {file.name for each in metadata.distributions(name=project) for file in each.files or ()}
    yield from map(os.path.abspath, filter(None, os.getenv("PYTHONPATH", "").split(os.pathsep)))
    sites = {*site.getsitepackages(), site.getusersitepackages()}
    for folder in (Path(entry) for entry in sys.path if entry in sites):
        yield str(folder)
        for file in sorted(folder.glob("*.pth")):
            lines = [] if file.name in own else file.read_text("utf-8-sig").splitlines()
            for line in (line for line in lines if line.strip() and not line.startswith("#")):
                yield line if line.startswith(("import ", "import\t")) else str(folder / line)


class Borrowing(Virtualenv):
    """A virtual environment that holds only the project, and what asv's ``matrix`` asks for."""

    tool_name = "wenet"

    def __init__(self, conf: Any, python: str, *more: Any) -> None:
        if python != (running := "{}.{}".format(*sys.version_info)):
            raise EnvironmentUnavailable(f"Python {python} cannot use the packages of {running}.")
        super().__init__(conf, python, *more)
        self._executable = sys.executable

    def _install_requirements(self) -> None:
        if self.requirements:
            super()._install_requirements()

    def create(self) -> None:
        """Make the environment if there is none, and point it at today's packages."""
        super().create()
        (folder,) = {path.resolve() for path in Path(self._path).glob("[Ll]ib/**/site-packages")}
        (folder / "borrowed.pth").write_text("\n".join(borrowed(self._project)) + "\n", "utf-8")

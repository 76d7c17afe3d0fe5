"""A project's asv suite and its git repository."""

from __future__ import annotations

import json
import math
import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

from click import ClickException

from wenet.testing.benchmarks.gate import Figures


def read_figures(document: dict[str, Any]) -> Figures:
    """Return the figures in one of asv's result files. Of timings, the least is kept."""
    figures: Figures = {}
    for name, row in document["results"].items():
        columns = dict(zip(document["result_columns"], row, strict=False))
        cases = list(product(*columns["params"]))
        nothing = [None] * len(cases)
        found = zip(
            cases, columns["result"] or nothing, columns.get("samples") or nothing, strict=True
        )
        for case, value, samples in found:
            if value is None or not math.isnan(value):
                label = f"{name}({', '.join(case)})" if case else name
                figures[label] = min(samples) if samples else value
    return figures


class Suite:
    """Runs asv on one commit at a time.

    In one run over several, asv would list the parameters on one commit and pick them by position
    on the others, and so mislabel results where the commits register different plug-ins.
    """

    def __init__(self, config: Path) -> None:
        try:
            from asv.util import UserError, load_json
        except ImportError:
            raise ClickException("asv is not installed beside wenet: pip install asv") from None
        if not config.is_file():
            raise ClickException(
                f"There is no {config}. Run this in the project's folder, or give --config."
            )
        self.config = config.resolve()
        try:
            self.settings = load_json(str(config), js_comments=True)
        except (UserError, ValueError) as error:
            raise ClickException(f"{config} cannot be read: {error}") from None
        self.repository = self.config.parent / self.settings.get("repo", ".")
        if not (self.repository / ".git").exists():
            raise ClickException(
                f"{self.repository.resolve()} is not the top of a git repository. Run `git init` "
                f'and commit, or set "repo" and "repo_subdir" in {config}.'
            )

    def _git(self, *arguments: str) -> list[str]:
        """Return the lines that git prints, which are none if it fails."""
        command = ["git", "-C", str(self.repository), *arguments]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        return [] if done.returncode else done.stdout.splitlines()

    def commit(self, revision: str) -> str:
        """Return the hash of a revision."""
        if found := self._git("rev-parse", "--verify", "--quiet", f"{revision}^{{commit}}"):
            return found[0]
        raise ClickException(f"{revision!r} is not a commit of this repository.")

    def commits(self, span: str) -> list[str]:
        """Return the first-parent commits in a range, oldest first. A revision is only itself."""
        words = shlex.split(span)
        walk = ["--no-walk"] if len(words) == 1 else []
        if found := self._git("rev-list", "--first-parent", "--reverse", *walk, *words, "--"):
            return found
        raise ClickException(f"There is no commit in {span!r}.")

    def has_changes(self) -> bool:
        """Whether a file that git tracks differs from the last commit."""
        return bool(self._git("status", "--porcelain", "--untracked-files=no"))

    def _asv(self, config: Path, *arguments: str, **streams: Any) -> bool:
        command = [sys.executable, "-m", "asv", *arguments, f"--config={config}"]
        return subprocess.run(command, check=False, **streams).returncode == 0

    def _run(self, config: Path, commit: str, patterns: Sequence[str], *options: str) -> bool:
        # Only once: a description that follows each update of the system would split the series.
        if not Path("~/.asv-machine.json").expanduser().exists():
            self._asv(config, "machine", "--yes", stdout=subprocess.DEVNULL)
        selection = (f"--bench={pattern}" for pattern in patterns)
        return self._asv(config, "run", f"{commit}^!", "--show-stderr", *options, *selection)

    def record(self, commit: str, patterns: Sequence[str]) -> bool:
        """Add a commit to the history, and say whether all its benchmarks ran."""
        return self._run(self.config, commit, patterns)

    def publish(self) -> Path | None:
        """Write the site of what is recorded, and return its folder unless that fails."""
        folder = self.config.parent / self.settings.get("html_dir", "html")
        return folder if self._asv(self.config, "publish") else None

    def measure(self, commit: str, patterns: Sequence[str]) -> Figures:
        """Run asv with a results folder of its own, which leaves the recorded history as it is."""
        # Beside the original, since asv reads every path in it from there.
        config = self.config.with_name(f".asv-{os.getpid()}.json")
        with tempfile.TemporaryDirectory() as folder:
            config.write_text(json.dumps(self.settings | {"results_dir": folder}), "utf-8")
            try:
                self._run(config, commit, patterns, "--record-samples")
            finally:
                config.unlink()
            files = sorted(Path(folder).glob(f"*/{commit[:8]}-*.json"))
            if len(files) > 1:
                raise ClickException(
                    f"The gate takes one environment, and {self.config.name} has several."
                )
            if files:
                return read_figures(json.loads(files[0].read_text("utf-8")))
            # The suite was found, so the commit builds; it only has none of these benchmarks.
            if Path(folder, "benchmarks.json").exists():
                return {}
        raise ClickException(f"asv could not build or run the commit {commit[:8]}; see above.")

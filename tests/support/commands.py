"""Runs the ``wenet`` command as a user would."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

from click.testing import CliRunner

import wenet
from wenet.cli import main

AWKWARD = ["NA", "0700", "=A1", "<b>", "$x$", "_a", "TRUE", "a,b"]
# With this seed the means of the last year are not all shrunk to one, so the penalty bites.
PRICES = wenet.simulate_prices(n_assets=20, n_days=400, seed=0)
PRICES.columns = [*AWKWARD, *PRICES.columns[len(AWKWARD) :]]
RETURNS = wenet.to_returns(PRICES)


def run(line):
    """Run a command line that must succeed."""
    result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == 0, result.stderr
    return result


def _no_constants(name):
    raise AssertionError(f"{name} is not JSON")


def document(line):
    """Return what the command prints as JSON, which must be strictly valid."""
    return json.loads(run(f"{line} --format json").stdout, parse_constant=_no_constants)


def refusal(line):
    """Return the one line with which a command fails."""
    result = CliRunner().invoke(main, [*shlex.split(line), "--quiet"], catch_exceptions=False)
    assert result.exit_code in (1, 2)
    assert result.stdout == ""
    (error,) = [text for text in result.stderr.splitlines() if not text.startswith("warning: ")]
    assert error.startswith("error: ")
    return error


def python(*arguments, **options):
    """Start an interpreter that imports the same wenet as the tests."""
    environment = os.environ | {"PYTHONPATH": str(Path(wenet.__file__).parents[1])}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, *arguments], env=environment, **streams | options)

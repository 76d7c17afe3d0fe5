"""Command lines that were run with the release, and the files that they read."""

import csv
import json
import shlex
import shutil
from pathlib import Path

from click.testing import CliRunner
from release.objects import RETURNS, SECTORS
from release.surface import main

_BACKTEST = "backtest prices.csv --train 40 --hold 30 --jobs 1"
_ORDERS = "fit prices.csv --train 60 --capital 100000 --holdings shares.csv --cost 0.001"
#: The file that each line writes.
LINES = {
    "weights.csv": "fit prices.csv --train 60 --output",
    "weights.json": "fit prices.csv --train 60 --output",
    "orders.csv": f"{_ORDERS} --output",
    "orders.json": f"{_ORDERS} --output",
    "summary.csv": f"{_BACKTEST} --output",
    "summary.json": f"{_BACKTEST} --output",
    "saved-returns.csv": f"{_BACKTEST} --risk-free 2% --cost 0.001 --drift --save-returns",
    "saved-weights.csv": f"{_BACKTEST} --long-only --budget 1 --save-weights",
    "settings-fit.json": "fit --config settings.toml --output",
    "settings-backtest.json": "backtest --config settings.toml --output",
    "settings-overridden.csv": "fit -c settings.toml --max-weight none -p n_factors=1 --output",
}


def prepare():
    """Write the inputs to the working folder."""
    (50 * (1 + RETURNS).cumprod()).round(4).to_csv("prices.csv")
    Path("shares.csv").write_text("asset,shares\nA,100\nF,300\n")
    rows = "".join(f"{asset},{sector}\n" for asset, sector in SECTORS.items())
    Path("sectors.csv").write_text(f"asset,sector\n{rows}")
    shutil.copy(Path(__file__).with_name("settings.toml"), ".")


def run(line):
    return CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)


def write(name):
    result = run(f"{LINES[name]} {name}")
    assert result.exit_code == 0, result.stderr
    return Path(name)


def _cell(text):
    try:
        return float(text)
    except ValueError:
        return text


def read(path):
    """Return a JSON document, or a CSV file's columns."""
    text = path.read_text("utf-8-sig")
    if path.suffix == ".json":
        return json.loads(text)
    columns = zip(*csv.reader(text.splitlines()), strict=True)
    return {"columns": {name: [*map(_cell, cells)] for name, *cells in columns}}

"""A script that runs the release's commands, with its settings files, still runs."""

import json
import shutil
from pathlib import Path

import pytest
from release import commands, surface
from release.growth import RECORDED, assert_kept, recorded

import wenet

COMMANDS = recorded("commands.json")
KEYS = {
    "data": """returns = false; risk_free = "2%"; start = "2020"; end = 2020-12-31;
        periods_per_year = 252; column = "Close"; date_column = "Day"; asset_column = "Name";
        wide = true; percent = false; day_first = true; date_format = "%d/%m/%Y";
        timezone = "Asia/Tokyo"; decimal = ","; delimiter = "tab"; encoding = "cp1252";
        missing = ["-"]; duplicates = "last"; sheet = 1; table = 2; max_bytes = 1000""",
    "market": "assets = 10; days = 300; market_seed = 1",
    "model": """objective = "mean-variance"; objective = "max-sharpe"; objective = "min-variance";
        objective = "equal-weight"; target_volatility = "10%"; target_return = 0.05;
        risk_aversion = 2; if_unreachable = "nearest"; if_unreachable = "raise"; mean = "sample";
        covariance = { name = "exponential", half_life = 20 }; penalty = "none"; solver = "fista";
        benchmark = { A = 1 }; train = 50; expanding = true; max_missing = 0.2;
        max_unchanged = "50%"; seed = 4""",
    "constraints": """long_only = true; budget = 1; max_weight = { A = 0.1 }; min_weight = -0.1;
        max_holdings = 3; min_position = "1%"; max_gross = 2; max_net = 1; max_turnover = 0.5;
        groups = [{ membership = { A = "x" }, upper = { x = 0.1 } }];
        linear = [{ coefficients = { A = 1 }, upper = 0.1 }]""",
    "costs": 'cost = "0.1%"; cost_horizon = 21; borrow_cost = 0.01',
    "orders": 'capital = 1e5; holdings = "shares.csv"; lot_size = 100',
    "backtest": """hold = 21; hold = "quarter"; drift = true; initial = { A = 1 };
        delisting_return = -0.3; max_halt = 5; on_error = "hold"; on_error = "raise"; jobs = 2;
        scheduler = "address" """,
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("WENET_DEBUG", raising=False)
    commands.prepare()


@pytest.mark.parametrize("line", COMMANDS)
def test_a_command_takes_the_same_flags(line):
    old, new = COMMANDS[line], surface.commands()[line]
    for before, now in zip(old["arguments"], new["arguments"], strict=False):
        assert now["values"] in (before["values"], -1)
        assert now["required"] <= before["required"]
    assert len(new["arguments"]) >= len(old["arguments"])
    assert not any(added["required"] for added in new["arguments"][len(old["arguments"]) :])
    for flag, before in old["flags"].items():
        now = new["flags"][flag]
        assert now["values"] == before["values"], flag
        assert now["repeats"] >= before["repeats"], flag
        assert before["default"] in (None, now["default"]), flag
        assert not now["choices"] or set() < set(before["choices"]) <= set(now["choices"]), flag
    for flag, now in new["flags"].items():
        assert not now["required"] or old["flags"][flag]["required"], flag


@pytest.mark.parametrize("table", KEYS)
def test_a_settings_file_takes_the_same_keys(table):
    def error(setting):
        Path("one.toml").write_text(f"[{table}]\n{setting.strip()}\n")
        return commands.run("fit absent.csv --config one.toml").stderr

    # The settings are checked first, so an error about the prices means that they passed.
    assert "absent.csv" not in error("no_such_key = 1")
    for setting in KEYS[table].split(";"):
        assert "absent.csv" in error(setting), setting


def by_strategy(document):
    """Key the rows of a comparison by name, since it may gain strategies."""
    if "strategy" in (columns := document.get("columns", {})):
        rows = {k: dict(zip(columns["strategy"], v, strict=True)) for k, v in columns.items()}
        return {"columns": rows}
    if "summary" in document:
        tests = {" ".join(list(row.values())[:2]): row for row in document["tests"]}
        summary = {row["strategy"]: row for row in document["summary"]}
        return document | {"summary": summary, "tests": tests}
    return document


@pytest.mark.parametrize("name", commands.LINES)
def test_output_has_the_same_columns_keys_and_figures(name):
    old, new = commands.read(RECORDED / name), commands.read(commands.write(name))
    assert_kept(by_strategy(old), by_strategy(new), name)


@pytest.mark.parametrize(
    ("name", "column", "flags"),
    [("weights.csv", "weight", ""), ("orders.csv", "shares", "--capital 100000")],
)
def test_stored_output_serves_as_holdings(name, column, flags):
    shutil.copy(RECORDED / name, name)
    columns = commands.read(Path(name))["columns"]
    stored = dict(zip(columns["asset"], columns[column], strict=True))
    assert wenet.io.read_holdings(name).to_dict() == pytest.approx(stored)
    line = f"fit prices.csv --train 60 --holdings {name} {flags} --cost 50% --risk-aversion 50"
    result = commands.run(f"{line} --cost-horizon 1 --format csv --output next.csv")
    assert result.exit_code == 0, result.stderr
    # At that cost nothing is worth trading.
    kept = wenet.io.read_holdings("next.csv").to_dict()
    assert kept == pytest.approx(stored, abs=1 if flags else 1e-9)


@pytest.mark.filterwarnings("ignore::wenet.DataWarning")
def test_stored_returns_are_read_back():
    path = RECORDED / "saved-returns.csv"
    columns = commands.read(path)["columns"]
    returns = wenet.read_returns(path, percent=False)
    assert list(returns.index.strftime("%Y-%m-%d")) == columns.pop("date")
    assert returns.to_dict("list") == {k: pytest.approx(v) for k, v in columns.items()}


def test_exit_statuses_and_standard_output():
    assert commands.run("fit absent.csv").exit_code == 1
    assert commands.run("fit --no-such-flag").exit_code == 2
    printed = commands.run("fit prices.csv --train 60 --format json").stdout
    assert_kept(recorded("weights.json"), json.loads(printed))

"""Errors, messages, outputs and start-up."""

import os
import signal
import sys
import warnings
from pathlib import Path

import pytest
from click.testing import CliRunner
from support.commands import PRICES, RETURNS, document, python, refusal, run

import wenet
from wenet.cli import main

CLOSED = "error: the output was closed before all of it was written."
_HELP = """
import sys
from click.testing import CliRunner
from wenet.cli import main

def paths(command, path):
    yield path
    for name, inner in getattr(command, "commands", {}).items():
        yield from paths(inner, [*path, name])

for path in paths(main, []):
    for flag, start in [("--help", "Usage: wenet"), ("--version", "wenet 0.")]:
        result = CliRunner().invoke(main, [*path, flag])
        assert result.exit_code == 0 and result.stdout.startswith(start), (path, result.output)
print(sorted({"numpy", "pandas", "scipy", "sklearn", "matplotlib"} & set(sys.modules)))
"""
# It waits within a window, so that the signal comes in the middle of the work.
_SLOW = """
import os, sys, time
sys.modules.update(matplotlib=None, jinja2=None)
import wenet
from wenet.cli import main

class Slow(wenet.Penalty):
    def calibrate(self, estimates, risk_aversion):
        print("working", flush=True)
        time.sleep(60)

small = ["demo", "--assets", "5", "--days", "300", "--quiet", "--jobs", "1"]
assert not main([*small, "--output", "demo.txt"], standalone_mode=False)

stdout, (reader, writer) = os.dup(1), os.pipe()
os.close(reader)
os.dup2(writer, 1)
assert main(small, standalone_mode=False) == 141
os.dup2(stdout, 1)

wenet.registry.register("penalty", "slow", Slow)
main([*small, "--penalty", "slow", "--output", "never.csv"])
"""


def test_help_and_version_of_every_command_import_no_numerical_library():
    assert python("-c", _HELP).communicate() == ("[]\n", "")


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_the_demo_needs_no_plot_extra_and_a_closed_pipe_or_ctrl_c_is_one_line():
    process = python("-c", _SLOW, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    assert process.stdout.readline() == "working\n", process.stderr.read()
    process.send_signal(signal.SIGINT)
    lines = process.communicate()[1].splitlines()
    errors = [line for line in lines if not line.startswith("warning: ")]
    assert errors == [CLOSED, "error: interrupted."]
    assert process.returncode == 130
    assert sorted(os.listdir()) == ["demo.txt", "prices.csv"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX pipes")
def test_a_closed_pipe_is_one_line_even_for_the_help():
    reader, writer = os.pipe()
    os.close(reader)
    process = python("-m", "wenet", "--help", stdout=writer)
    os.close(writer)
    assert process.communicate()[1] == f"{CLOSED}\n"
    assert process.returncode == 141


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit", "give a file of prices"),
        ("fti", "No such command"),
        ("fit lost.csv", "lost.csv: it cannot be opened"),
        ("fit prices.csv -c lost.toml", "lost.toml: it cannot be opened"),
        ("fit prices.csv --long-onyl", "--long-only"),
        ("fit prices.csv --returns", "look like prices: all are positive"),
        ("fit prices.csv --percent", "Pass --returns too"),
        ("fit prices.csv --target-volatility 10", "such as 0.1 or 10%"),
        ("fit prices.csv --risk-free 2", "such as 0.02 or 2%"),
        ("fit prices.csv --start 2000-13", "must be a date"),
        ("fit prices.csv --start 2030", "--start and --end leave 0"),
        ("fit prices.csv --penalty lasoo", "Did you mean 'lasso'?"),
        ("fit prices.csv --penalty scad", "--param penalty.KEY=VALUE"),
        ("fit prices.csv -p oops", "PART.KEY=VALUE"),
        ("fit prices.csv -p penalti.refit=true", "Did you mean 'penalty'?"),
        ("fit prices.csv -p solver.batch=3", "takes no parameters"),
        ("fit prices.csv --penalty lasso --penalty ridge -p strength=1", "ridge.strength"),
        ("fit prices.csv --objective min-variance --risk-aversion 2", "has no effect"),
        ("fit prices.csv --budget 1 --min-weight 0.1", "0.1 and --budget 1 conflict: the lower"),
        ("fit prices.csv --budget 1 --target-volatility 0.1%", "--if-unreachable nearest"),
        ("fit prices.csv --min-weight 0.1 --max-net 1", "Change --min-weight or --max-net."),
        ("backtest prices.csv --train 900", "leaves none to hold. Pass --train N."),
        ("backtest prices.csv --jobs 0", "--jobs must be"),
        ("backtest prices.csv --cost-horizon 5", "without --cost"),
    ],
)
def test_a_mistake_is_one_line_that_says_what_to_do(line, message):
    assert message in refusal(line)


def test_the_flag_that_a_message_names_settles_the_matter():
    rows = "".join(f"0{day}/01/2020,{10 + day % 3},{20 + day % 2}\n" for day in range(1, 9))
    Path("unclear.csv").write_text(f"Date,A,B\n{rows}")
    assert refusal("fit unclear.csv").endswith("Pass --day-first or --no-day-first.")
    assert document("fit unclear.csv --day-first")["end"] == "2020-01-08"
    assert document("fit unclear.csv --no-day-first")["end"] == "2020-08-01"
    wenet.io.write_table(RETURNS, "returns.csv")
    assert refusal("fit returns.csv").endswith("Pass --returns.")
    assert "--capital needs prices" in refusal("fit returns.csv --returns --capital 100")


def test_warnings_are_one_line_each_on_standard_error_and_quiet_keeps_only_them():
    split = PRICES.copy()
    split.iloc[200:, 9] /= 2
    wenet.io.write_table(split, "split.csv")
    loud, quiet = (run(f"fit split.csv --format csv {flag}") for flag in ("", "-q"))
    assert loud.stdout == quiet.stdout
    assert loud.stdout.startswith("asset,weight\n")
    (warning,) = quiet.stderr.splitlines()
    assert warning.startswith("warning: Some moves look like unadjusted splits")
    assert loud.stderr.count("unadjusted") == 1


def test_a_fault_in_a_plug_in_is_one_line_unless_debugging(monkeypatch):
    def broken(*_):
        warnings.warn("two\nlines", stacklevel=1)
        raise KeyError("oops")

    monkeypatch.setattr(wenet.penalties.BootstrapElasticNet, "calibrate", broken)
    assert CliRunner().invoke(main, "fit prices.csv -q").stderr.splitlines() == [
        "warning: two lines",
        "error: unexpected KeyError: 'oops'. Set WENET_DEBUG=1 to see where.",
    ]
    monkeypatch.setenv("WENET_DEBUG", "1")
    assert isinstance(CliRunner().invoke(main, "fit prices.csv").exception, KeyError)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-o nowhere/out.csv", "cannot be written"),
        ("--report prices.csv/page.html", "cannot be written"),
        ("-o .", "is a folder"),
        ("-o out.pdf", "no format has the extension"),
        ("--save-weights out.pdf", "no format has the extension"),
        ("--report -", "only --output"),
        ("-o ./prices.csv", "also an input"),
        ("-o link.csv", "also an input"),
        ("-c s.toml --report s.toml", "also an input"),
        ("--risk-free rf.csv --save-returns rf.csv", "also an input"),
        ("-o a.csv --save-returns a.csv", "also the file of --output"),
        (". -o new.csv", "in the folder of input files"),
    ],
)
def test_a_bad_output_is_found_before_anything_is_read(flags, message, monkeypatch):
    os.link("prices.csv", "link.csv")
    Path("s.toml").touch()
    monkeypatch.setattr(wenet.io, "read_prices", None)
    assert message in refusal(f"backtest prices.csv {flags}")
    assert sorted(os.listdir()) == ["link.csv", "prices.csv", "s.toml"]


def test_a_missing_extra_is_named_before_anything_is_read(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "pip install '.[plot]'" in refusal("backtest lost.csv --report page.html")


@pytest.mark.parametrize("name", ["out.csv", "out.json", "out.txt"])
def test_a_write_that_fails_leaves_the_old_file(name, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    Path(name).write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in refusal(f"fit prices.csv -o {name}")
    assert Path(name).read_text() == "old"
    assert sorted(os.listdir()) == [name, "prices.csv"]

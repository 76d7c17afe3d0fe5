import pandas as pd
import pytest
from support.commands import RETURNS, refusal, run

import wenet

PICTURES = [
    "aversion",
    "elastic-net",
    "portfolios",
    "quartiles",
    "scad",
    "sparsity",
    "speed",
    "weighted-lasso",
]


def test_the_whole_study_is_written_and_says_what_it_left_out(folder):
    result = run("study prices.csv --hold 100 --out study")
    assert sorted(path.stem for path in folder.glob("study/*.png")) == PICTURES
    assert all(path.read_bytes().startswith(b"\x89PNG") for path in folder.glob("study/*.png"))
    assert "11 of the 11 speed rows need more assets" in result.stderr
    assert "[8/8] speed" in result.stderr
    assert result.stdout == ""
    table = pd.read_csv("study/aversion.csv", index_col=0)
    expected = wenet.backtest(RETURNS, wenet.MeanVariance(), hold=100).summary()["sharpe"].iloc[0]
    assert table.loc[0.75, "sharpe"] == pytest.approx(expected, rel=1e-6)
    assert "'=A1" in (folder / "study/sparsity.csv").read_text()


def test_parts_of_a_simulated_market(folder):
    result = run("study --assets 500 --days 260 --part speed --out a/b")
    assert "simulated" in result.stderr
    table = pd.read_csv("a/b/speed-small.csv")
    assert table["holdings"].tolist() == [53, 150, 261] * 2
    assert table["converged"].all()
    assert not (folder / "a/b/aversion.csv").exists()


def test_a_file_is_not_taken_for_the_folder():
    assert "it is a file" in refusal("study prices.csv --out prices.csv")

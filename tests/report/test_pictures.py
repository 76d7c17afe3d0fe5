"""Each picture draws the numbers that it claims to."""

import io
import sys

import numpy as np
import pandas as pd
import pytest
from support.commands import AWKWARD, RETURNS

import wenet
from wenet import report

matplotlib = pytest.importorskip("matplotlib")
from matplotlib.figure import Figure  # noqa: E402

DAYS = pd.bdate_range("2024-01-01", periods=4)
SMALL = pd.DataFrame({"A": [0.1, -0.2, 0.25, 0.0], "B": [0.0, 0.01, 0.0, 0.02]}, DAYS)
RESULT = wenet.backtest(SMALL, {"_a": {"A": 1.0}, "$x$": {"A": 6.0, "B": -1.0}}, train=0, hold=2)


@pytest.fixture
def ax():
    return Figure().subplots()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def drawn_text(ax):
    buffer = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(buffer, format="svg")
    return buffer.getvalue()


def test_growth_compounds_and_ends_at_ruin(ax):
    assert report.plot_growth(RESULT, ax) is ax
    sound, ruined, cross = ax.lines[:3]
    np.testing.assert_allclose(sound.get_ydata(), [1.1, 0.88, 1.1, 1.1])
    np.testing.assert_allclose(ruined.get_ydata(), [1.6, np.nan, np.nan, np.nan])
    assert (cross.get_xdata()[0], cross.get_ydata()[0]) == (DAYS[1], pytest.approx(1.6))
    assert ax.get_yscale() == "log"
    assert legend(ax) == ["_a", "$x$ (ruined)"]
    assert ">$x$ (ruined)<" in drawn_text(ax)


def test_drawdown_is_the_loss_from_the_peak(ax):
    assert report.plot_drawdown(RESULT, ax, strategies=["_a"]) is ax
    (line,) = ax.lines
    np.testing.assert_allclose(line.get_ydata(), [0, -0.2, 0, 0], atol=1e-12)


def test_holdings_stack_the_shorts_on_the_longs(ax):
    assert report.plot_holdings(RESULT, ax, strategy="$x$") is ax
    assert [area.get_paths()[0].vertices[:, 1].max() for area in ax.collections] == [1, 2]
    assert legend(ax) == ["long", "short"]


def test_weights_show_the_largest_and_say_how_many_there_are(ax):
    assert report.plot_weights({"a": 0.1, "b": -0.5, "c": 0.0, "d": 0.3}, ax, top=2) is ax
    assert [bar.get_width() for bar in ax.patches] == [0.3, -0.5]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["d", "b"]
    assert "2 largest of 3" in ax.get_xlabel()


def test_names_are_drawn_as_they_are(ax):
    names = [*AWKWARD, r"$\oops$"]
    svg = drawn_text(report.plot_weights(dict.fromkeys(names, 0.1), ax))
    for name in names:
        assert ">" + name.replace("<b>", "&lt;b&gt;") + "<" in svg


def test_a_path_has_a_line_for_each_asset_that_is_ever_held(ax):
    levels = [0.3, 0.6, 0.9]
    path = wenet.solve_path(wenet.MeanVariance(), RETURNS, penalty__mean_aversion=levels)
    assert report.plot_path(path, ax, top=2) is ax
    for name, line in zip(legend(ax), ax.lines, strict=True):
        np.testing.assert_array_equal(line.get_xydata(), np.c_[levels, path.weights[name]])
    assert len(ax.collections[0].get_segments()) == path.weights.any().sum() - 2
    assert [int(text.get_text()) for text in ax.texts] == list(path.summary()["holdings"])
    assert ax.get_xlabel() == "Mean aversion"


def test_the_marked_portfolio_lies_on_the_frontier(ax):
    model = wenet.MeanVariance(penalty=None, target_volatility=0.1)
    frontier = wenet.efficient_frontier(model, RETURNS, target_volatility=[0.2, 0.05, 0.1])
    assert report.plot_frontier(frontier, ax, model=model.fit(RETURNS)) is ax
    curve, mark = ax.lines
    np.testing.assert_allclose(curve.get_xdata(), [0.05, 0.1, 0.2])
    np.testing.assert_allclose(mark.get_xydata()[0], curve.get_xydata()[1])


def test_without_axes_a_figure_is_made_and_no_setting_changes():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pyplot.switch_backend("agg")
    before = dict(matplotlib.rcParams)
    undated = wenet.backtest(SMALL.to_numpy(), wenet.EqualWeight(), train=2, hold=1)
    figure = report.plot_growth(undated).figure
    figure.canvas.draw()
    assert figure.number in pyplot.get_fignums()
    pyplot.close(figure)
    assert dict(matplotlib.rcParams) == before


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda ax: report.plot_growth(SMALL, ax), "wenet.backtest"),
        (lambda ax: report.plot_growth(RESULT, ax, strategies=["c"]), "among '_a'"),
        (lambda ax: report.plot_growth(RESULT, "_a"), "matplotlib Axes"),
        (lambda ax: report.plot_weights(wenet.MeanVariance(), ax), "fitted model"),
        (lambda ax: report.plot_weights({"A": np.nan}, ax), "nan for asset 'A'"),
        (lambda ax: report.plot_path(RESULT, ax), "solve_path"),
    ],
)
def test_a_wrong_argument_is_named(ax, draw, message):
    with pytest.raises(wenet.InputError, match=message):
        draw(ax)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(wenet.InputError, match="'plot' extra"):
        report.plot_growth(RESULT)

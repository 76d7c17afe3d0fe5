"""The report, as text and in a browser."""

import base64
import re
from xml.etree import ElementTree

import pytest
from support.browser import CHROMIUM, chromium
from support.commands import AWKWARD, PRICES, RETURNS

import wenet
from wenet.constraints import Bounds, Budget

pytest.importorskip("matplotlib")
pytest.importorskip("jinja2")

MARKUP = "</pre></title><i id='stray'>{{ 1 }} & --flag"
MODEL = wenet.MeanVariance("sample", penalty=None, constraints=[Budget(), Bounds(0.01)])
RIVALS = {"cash": {"NA": 0.0}, "bold": {"NA": 99.0}, "1/N": wenet.EqualWeight()}
RESULT = wenet.backtest(RETURNS, {"<b>": MODEL, **RIVALS}, forecast=["<b>"])
FORECAST = wenet.forecast(MODEL, RETURNS)


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "page.html"
    wenet.report.write_report(
        path,
        RESULT,
        model=MODEL.fit(RETURNS),
        orders=wenet.make_orders(MODEL.weights_, PRICES, 1e6),
        path=wenet.solve_path(MODEL, RETURNS, risk_aversion=[1, 10, 100]),
        frontier=wenet.efficient_frontier(MODEL, RETURNS, n_points=3),
        descriptions={"cash": MARKUP},
        title=MARKUP,
        introduction=MARKUP + "x" * 200,
        warnings=[MARKUP],
        settings=MARKUP,
        forecast=FORECAST,
        advice=MARKUP,
    )
    return path


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if CHROMIUM is None:
        pytest.skip("Chromium is not installed")
    with chromium(tmp_path_factory.mktemp("profile")) as tab:
        yield tab


def test_the_page_refers_to_nothing_outside_itself(page):
    text = page.read_text(encoding="utf-8")
    addresses = re.findall(r'(?:src|srcset|href)="([^"]*)"', text)
    assert all(address.startswith(("data:", "#")) for address in addresses)
    assert not re.search(r"<script|url\(|@import|https?:", text)
    labels = set()
    for image in re.findall(r"image/svg\+xml;base64,([^\"]*)", text):
        svg = ElementTree.fromstring(base64.b64decode(image))
        links = [v for node in svg.iter() for k, v in node.attrib.items() if k.endswith("href")]
        assert all(link.startswith("#") for link in links)
        labels |= {node.text for node in svg.iterfind(".//{*}text")}
    assert set(AWKWARD) <= labels


@pytest.mark.parametrize("width", [1280, 600, 360])
def test_it_loads_without_a_request_or_an_error_and_fits_the_screen(browser, page, width):
    browser.open(page, width)
    asked = [event["request"]["url"] for event in browser.reported("Network.requestWillBeSent")]
    assert [url for url in asked if not url.startswith("data:")] == [page.as_uri()]
    assert browser.reported("Log.entryAdded") == []
    assert browser.value("document.documentElement.scrollWidth") <= width
    scales = browser.value("[...document.images].map(i => i.width / i.naturalWidth)")
    assert len(scales) == 7
    assert all(0.75 < scale < 1.6 for scale in scales)
    assert browser.screenshot().startswith(b"\x89PNG")


def test_a_browser_shows_the_figures_and_all_text_as_it_was_given(browser, page):
    browser.open(page, 1280)

    def texts(selector):
        return browser.value(f"[...document.querySelectorAll({selector!r})].map(e => e.innerText)")

    assert texts("b, i, #stray") == []
    assert browser.value("document.title") == MARKUP
    assert texts("h1, li.warning, #settings, th small, .advice") == [MARKUP] * 5
    assert texts("main dd")[:3] == [
        f"{FORECAST.volatility:.1%}",
        f"{FORECAST.in_sample_volatility:.1%} in sample",
        f"{FORECAST.expected_return:.1%} ± {FORECAST.expected_return_se:.1%}",
    ]
    assert set(AWKWARD) <= set(texts("[aria-label=Orders] tbody th"))
    sharpe = [f"{ratio:.3f}".replace("nan", "-") for ratio in RESULT.summary()["sharpe"]]
    assert texts("#summary td:nth-child(2)") == sharpe
    assert texts(".ruin") == [f"Ruined on {RESULT.ruin['bold']:%Y-%m-%d}"]
    assert texts("#tests td")[-1] == f"{RESULT.sharpe_test('<b>', '1/N').p_value:.3f}"
    assert "1 could not be tested" in texts("#tests")[0]


def test_an_empty_portfolio_gets_a_page_and_the_same_one_each_time(tmp_path):
    model = wenet.MeanVariance(penalty=wenet.penalties.Lasso(1.0)).fit(RETURNS)
    for name in "ab":
        wenet.report.write_report(tmp_path / name, model=model)
    assert "0 of 20" in (tmp_path / "a").read_text(encoding="utf-8")
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


def test_a_report_of_nothing_is_refused(tmp_path):
    with pytest.raises(wenet.InputError, match="needs the result"):
        wenet.report.write_report(tmp_path / "page.html")


@pytest.mark.parametrize(("hold", "measured"), [(50, 50), (5, 12)])
def test_forecasts_are_drawn_over_the_risk_that_followed(hold, measured):
    result = wenet.backtest(RETURNS, {"it": "equal-weight"}, 300, hold, forecast=True)
    ax = wenet.report.plot_forecasts(
        result, pytest.importorskip("matplotlib.figure").Figure().gca()
    )
    for line, column in zip(ax.lines, ["volatility", "in_sample_volatility"], strict=True):
        assert list(line.get_ydata()[:-1]) == list(result.forecasts[column])
    first = RETURNS[300 : 300 + measured].mean(axis=1).std() * 252**0.5
    assert ax.collections[0].get_paths()[0].vertices[:2, 1].max() == pytest.approx(first)
    with pytest.raises(wenet.InputError, match="forecast=True"):
        wenet.report.plot_forecasts(RESULT, strategy="1/N")


def test_a_target_that_is_met_in_sample_comes_with_advice():
    model = wenet.MeanVariance("sample", penalty=None, target_volatility=0.1).fit(RETURNS)
    advice = 'risk="cross-validated"'
    assert advice in wenet.report.text_report(model=model, forecast=wenet.forecast(model, RETURNS))
    text = wenet.report.text_report(model=model.set_params(risk="cross-validated").fit(RETURNS))
    assert text.splitlines()[1].split()[:2] == ["volatility", "10.0%"]
    assert advice not in text

"""The examples in the manual run and print what it shows, and its links lead somewhere."""

import re
import runpy
from pathlib import Path

import pytest

import wenet
from wenet.cli import main

ROOT = Path(__file__).parents[1]
EXAMPLES = runpy.run_path(str(ROOT / "docs/site/examples.py"))
PAGES = EXAMPLES["PAGES"]
DECIMAL = re.compile(r"-?\d+\.(\d+)")


def name(page):
    return page.relative_to(ROOT).as_posix()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def runs_here(page):
    """Most plug-in tutorials install and register things, and have tests of their own."""
    return "```python" in page.read_text("utf-8") and (
        page.parent.name != "plugins" or page.stem in ("portfolio", "constraint")
    )


def agree(shown, printed):
    """The same words, and the same numbers but for the rounding of their last digit."""
    words = [DECIMAL.sub(" # ", text).split() for text in (shown, printed)]
    return words[0] == words[1] and all(
        abs(float(old[0]) - float(new[0])) < 1.5 * 10 ** -max(len(old[1]), len(new[1]))
        for old, new in zip(DECIMAL.finditer(shown), DECIMAL.finditer(printed), strict=True)
    )


def test_a_stale_output_is_noticed():
    assert agree("risk  10.1% -0.00", "risk 10.2%  0.00")
    assert not agree("risk 10.1%", "risk 10.3%")
    assert not agree("3 of 20", "4 of 20")
    assert not agree("0.5", "0.5\nDataWarning: short")


@pytest.mark.parametrize("page", list(filter(runs_here, PAGES)), ids=name)
@pytest.mark.filterwarnings("error::DeprecationWarning:wenet")
def test_the_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcomes = list(EXAMPLES["run"](page))
    assert len(outcomes) == page.read_text("utf-8").count("```python\n")
    for example, printed, figures in outcomes:
        assert example["output"] is None or agree(example["output"], printed), (
            f"Run: python docs/site/examples.py {name(page)}\n{printed}"
        )
        assert not example["image"] or len(figures) == 1


@pytest.mark.parametrize("guide", ["rebalance", "track-an-index"])
def test_the_commands_of_a_guide_write_orders(guide, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / f"docs/guides/{guide}.md").read_text("utf-8")
    prices = wenet.simulate_prices(40, 300)
    prices.to_csv("prices.csv")
    prices.mean(axis=1).to_csv("index.csv")
    (1200 // prices.iloc[-1]).rename("shares").rename_axis("ticker").to_csv("positions.csv")
    Path("account.toml").write_text("".join(re.findall(r"```toml(.*?)```", text, re.DOTALL)))
    *others, last = re.findall(r"^wenet ((?:fit|backtest) .*)", text, re.MULTILINE)
    variants = [f"{last} {flag}" for flag in re.findall(r"`(--[\w-]+ [\d.]+%?)`", text)]
    for command in [*others, *variants, last]:
        with pytest.raises(SystemExit, match=r"^0$"):
            main(command.removesuffix("--report report.html").split())
    assert 0 < (wenet.io.read_holdings("orders.csv") > 0).sum() <= 40


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`.*?`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"

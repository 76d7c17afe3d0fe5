"""``wenet backtest`` and ``wenet demo``."""

from __future__ import annotations

from wenet import report
from wenet.cli import page, remarks
from wenet.cli.comparison import compare
from wenet.cli.job import Job
from wenet.cli.market import Market
from wenet.cli.models import recipe
from wenet.cli.output import emit, paragraph, save


def run(job: Job) -> None:
    """Run the comparison, and write its summary and whatever else was asked for."""
    market = Market(job)
    plan = recipe(job, market, job.settings["cost_horizon"])
    comparison = compare(job, market, plan)
    result = comparison.result
    # A table gives the verdicts itself.
    verdicts = remarks.record(job, plan, comparison, not job.prints_table)
    heading = remarks.heading(market, comparison)

    save(job, "--save-returns", result.returns.rename_axis("date"))
    save(job, "--save-weights", result.weights[comparison.featured].rename_axis("date"))
    if "--report" in job.outputs:
        page.write_backtest(job, market, plan, comparison)

    summary, tables = result.summary(), report.text_report(result, pairs=comparison.pairs)
    parts = [paragraph(heading), tables, "\n".join(map(paragraph, verdicts))]
    document = {
        "data": market.name,
        "start": result.returns.index[0],
        "end": result.returns.index[-1],
        "periods_per_year": result.periods_per_year,
        "risk_free": result.settings["risk_free"],
        "strategies": comparison.legend,
        "summary": summary,
        "tracking_error": comparison.tracking_error,
        "ruin": result.ruin,
        "tests": report.sharpe_tests(result, comparison.pairs),
    }
    if job.settings["forecast"]:
        document["forecasts"] = result.forecasts
    emit(job, "\n\n".join(filter(None, parts)), summary, document)

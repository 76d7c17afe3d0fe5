"""``wenet backtest`` and ``wenet demo``."""

from __future__ import annotations

from wenet.cli import _page, _remarks
from wenet.cli._comparison import compare
from wenet.cli._data import load
from wenet.cli._job import Job
from wenet.cli._models import recipe
from wenet.cli._output import columns, emit, paragraph, save
from wenet.report import _tables


def run(job: Job) -> None:
    """Run the comparison, and write its summary and whatever else was asked for."""
    market = load(job)
    plan = recipe(job, market, job.settings["cost_horizon"])
    comparison = compare(job, market, plan)
    result = comparison.result
    _remarks.record(job, comparison)
    heading, verdicts = _remarks.heading(job, market, comparison), _remarks.verdicts(comparison)
    if verdicts:
        # A table says it itself.
        aloud = job.format != "table" or "--output" in job.outputs
        job.messages.warn(" ".join(verdicts), aloud)

    save(job, "--save-returns", result.returns.rename_axis("date"))
    save(job, "--save-weights", result.weights[comparison.featured].rename_axis("date"))
    if "--report" in job.outputs:
        _page.write_backtest(job, market, plan, comparison)

    summary, tests = result.summary(), _tables.significance(result, comparison.pairs)
    parts = [paragraph(heading), columns(_tables.summary(result, brief=True))]
    parts += ["\n".join(map(paragraph, verdicts)), columns(_tables.tests(tests)) * bool(len(tests))]
    document = {
        "data": market.name,
        "start": result.returns.index[0],
        "end": result.returns.index[-1],
        "periods_per_year": result.periods_per_year,
        "strategies": comparison.legend,
        "summary": summary,
        "ruin": result.ruin,
        "tests": tests,
    }
    emit(job, "\n\n".join(filter(None, parts)), summary, document)

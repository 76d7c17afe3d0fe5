import re
from math import nan

import click
import pytest

from wenet.testing.benchmarks import gate
from wenet.testing.benchmarks.suite import read_figures

TIME = "solvers.Factor.time_solve('newton', (500, 53))"
MEMORY = "estimation.Fit.peakmem_fit(630)"
STEPS = "solvers.Factor.track_iterations('newton', (500, 53))"


def scripted(base, head):
    """Stands for asv: each commit gives its figures round by round, and then repeats the last."""
    rounds = {"base": list(base), "head": list(head)}

    def measure(commit, patterns):
        figures = rounds[commit].pop(0) if len(rounds[commit]) > 1 else rounds[commit][0]
        wanted = re.compile("|".join(patterns))
        return {name: value for name, value in figures.items() if wanted.search(name)}

    return measure


def judged(measure):
    return gate.judge(measure, "base", "head", [])


def test_a_slowdown_in_every_round_is_a_regression():
    measure = scripted([{TIME: 1.0, MEMORY: 100}], [{TIME: 1.5, MEMORY: 100}])
    assert judged(measure).regressions == [f"{TIME}: from 1 to 1.5"]


def test_one_good_round_clears_a_suspect():
    head = [{TIME: 2.0}] * (gate.ROUNDS - 1) + [{TIME: 1.1}]
    assert judged(scripted([{TIME: 1.0}], head)).regressions == []


def test_one_lucky_round_of_the_base_is_forgotten():
    measure = scripted([{TIME: 0.5}, {TIME: 1.0}], [{TIME: 1.0}])
    assert judged(measure).regressions == []


def test_comparing_nothing_is_not_a_pass():
    with pytest.raises(click.ClickException, match="Nothing was compared"):
        judged(scripted([{}], [{TIME: 1.0}]))


def test_what_the_base_lacks_is_named_and_what_the_head_lacks_has_regressed():
    verdict = judged(scripted([{TIME: 1.0, STEPS: None}], [{TIME: 1.0, STEPS: 5, MEMORY: 9}]))
    assert verdict == ([], 1, [MEMORY, STEPS])
    assert judged(scripted([{TIME: 1.0}], [{}])).regressions == [f"{TIME}: no longer runs"]


@pytest.mark.parametrize(
    ("name", "base", "head", "worse"),
    [
        (TIME, {TIME: 1.0}, {TIME: 1.2}, False),
        (TIME, {TIME: 1.0}, {TIME: None}, True),
        (TIME, {TIME: 1.0}, {}, True),
        (TIME, {}, {TIME: 9.0}, False),
        (TIME, {}, {TIME: None}, True),
        (TIME, {TIME: None}, {TIME: 9.0}, False),
        (MEMORY, {MEMORY: 100}, {MEMORY: 120}, True),
        (STEPS, {STEPS: 5}, {STEPS: 6}, False),
        (STEPS, {STEPS: 5}, {STEPS: 7}, True),
        (STEPS, {STEPS: -50}, {STEPS: -50}, False),
        ("a.timeraw_import", {"a.timeraw_import": 1.0}, {"a.timeraw_import": 1.3}, True),
        ("a.B.MemList", {"a.B.MemList": 100}, {"a.B.MemList": 105}, False),
    ],
)
def test_what_counts_as_worse(name, base, head, worse):
    assert gate.is_worse(name, base, head) is worse


def test_results_give_the_least_sample_and_tell_failures_from_skips():
    document = {
        "result_columns": ["result", "params", "version", "samples"],
        "results": {
            "a.time_b": [[2.0, None, nan], [["1", "2", "3"]], "v", [[3.0, 1.0, 2.0], None, None]],
            "a.peakmem_c": [[7], []],
            "a.time_d": [None, [["1"]]],
        },
    }
    expected = {"a.time_b(1)": 1.0, "a.time_b(2)": None, "a.peakmem_c": 7, "a.time_d(1)": None}
    assert read_figures(document) == expected

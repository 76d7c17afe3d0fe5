import numpy as np
import pandas as pd
import pytest

import wenet
from wenet.constraints import Groups

RETURNS = wenet.to_returns(wenet.simulate_prices(n_assets=4, n_days=121, seed=0))
A, B, C, D = RETURNS.columns
EARLY, LATE = RETURNS.index[[0, 80]]
MAPS = {
    EARLY: {A: "oil", B: "oil", C: "tech", D: "tech"},
    LATE: {A: "oil", B: "media", C: "media", D: None},
}
TABLE = pd.DataFrame(MAPS).T
FORMS = {
    "wide": TABLE,
    "categories": TABLE.astype("category"),
    "long": TABLE.stack(),
    "dicts": MAPS,
    "lists": {EARLY: {"oil": [A, B], "tech": [C, D]}, LATE: {"oil": [A], "media": [B, C]}},
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("upper", [{"media": 0.2, "tech": 0.4}, [0.2, np.inf, 0.4]], ids=str)
def test_a_limit_applies_on_the_dates_when_its_group_exists(form, upper):
    model = wenet.EqualWeight([Groups(wenet.ByDate(FORMS[form]), upper=upper)])
    weights = wenet.backtest(RETURNS, {"it": model}, train=60, hold=30).weights["it"]
    assert weights.to_numpy() == pytest.approx(np.array([[3, 3, 2, 2], [4, 1, 1, 4]]) / 10)


def test_a_floor_under_an_absent_group_is_waived_with_a_note():
    model = wenet.EqualWeight(Groups(wenet.ByDate(TABLE), lower={"tech": 0.8})).fit(RETURNS)
    assert model.weights_.to_numpy() == pytest.approx(0.25)
    assert [(note.code, note.facts["row"]) for note in model.notes_] == [("limit-waived", "tech")]


def test_a_floor_under_every_group_knows_nothing_of_later_groups():
    model = wenet.MinimumVariance(constraints=Groups(wenet.ByDate(TABLE), lower=0.45))
    model.fit(RETURNS.iloc[:60])
    assert not model.notes_
    assert list(model.solution_.multipliers[0].index) == ["oil", "tech"]


def test_a_group_that_never_exists_is_still_a_mistake():
    with pytest.raises(wenet.InputError, match="match no group: 'teck'"):
        wenet.EqualWeight(Groups(wenet.ByDate(TABLE), upper={"teck": 0.3})).fit(RETURNS)

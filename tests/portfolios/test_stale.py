import numpy as np
import pandas as pd
import pytest
from support.markets import close, market

import wenet
from wenet.constraints import Bounds
from wenet.data.stale import flat_assets

RNG = np.random.default_rng(0)
STEPS = np.repeat([2e-4, 1.5e-4, 1e-4, 0.0], 30)
SMOOTH = 1e-4 + 1e-6 * RNG.normal(size=120).cumsum()


def is_flat(column, subtracted=0.0, known=0.0):
    values = np.column_stack([market(5), column]) - np.reshape(subtracted, (-1, 1))
    mask = flat_assets(values, known)
    assert not mask[:5].any()
    return mask[5]


@pytest.mark.parametrize("rate", [0.0, 1e-4, STEPS, SMOOTH, STEPS - 1.2e-4])
def test_a_flat_price_is_found_whether_or_not_the_rate_is_known(rate):
    assert is_flat(np.zeros(120), rate, rate)
    assert is_flat(np.zeros(120), rate)


def test_a_known_rate_is_seen_through_even_if_negative_and_in_single_precision():
    rate = SMOOTH - 1e-4
    assert flat_assets(-rate[:, None].astype(np.float32).astype(float), rate).all()


@pytest.mark.parametrize("rate", [0.0, STEPS, SMOOTH])
@pytest.mark.parametrize("known", [True, False])
def test_low_risk_funds_are_not_taken_for_flat(rate, known):
    bonds, bills = RNG.normal(1e-4, 5e-4, 120), rate + RNG.normal(1e-5, 1e-5, 120)
    in_cents = np.where(np.arange(120) % 5, 0.0, 5e-4)
    for fund in (bonds, bills, in_cents):
        assert not is_flat(fund, rate, rate if known else 0.0)


def test_a_stock_that_only_falls_is_not_flat():
    assert not is_flat(-np.abs(RNG.normal(0, 0.02, 120)))


@pytest.mark.parametrize(
    "model",
    [
        wenet.MeanVariance(constraints=[Bounds(upper={"DEAD": 1.0, "S4": 1.0})]),
        wenet.MinimumVariance("sample"),
        wenet.MaximumSharpe(),
        wenet.EqualWeight(),
    ],
)
def test_a_fit_leaves_a_flat_price_out_and_says_so(model):
    prices = 100 * (1 + market(5, 121)).cumprod()
    prices.insert(2, "DEAD", 7.0)
    returns = wenet.to_returns(prices, risk_free=pd.Series(SMOOTH - 1e-4, prices.index[1:]))
    with pytest.warns(wenet.DataWarning, match="'DEAD' is flat"):
        weights = model.fit(returns).weights_
    assert weights.index.equals(returns.columns)
    assert weights["DEAD"] == 0
    assert "'DEAD'" in model.notes_[0]
    assert model.predict(returns).to_numpy() == close(returns @ weights)


def test_the_other_assets_are_fitted_as_if_the_flat_one_were_not_there():
    returns, upper = market(5).to_numpy(), np.array([9.0, 1.0, 1.0, 1.0, 2.0, 3.0])
    with pytest.warns(wenet.DataWarning):
        model = wenet.MeanVariance(constraints=[Bounds(upper=upper)]).fit(np.c_[-STEPS, returns])
    alone = wenet.MeanVariance(constraints=[Bounds(upper=upper[1:])]).fit(returns)
    assert model.weights_ == close(np.r_[0, alone.weights_], 1e-6)


def test_with_nothing_but_flat_prices_only_equal_weights_can_be_had():
    with pytest.raises(wenet.InputError, match="do not vary"):
        wenet.MinimumVariance().fit(np.zeros((10, 2)))
    assert wenet.EqualWeight().fit(np.zeros((10, 2))).weights_.tolist() == [0.5, 0.5]

import numpy as np
import pandas as pd
import pytest

import wenet


def test_prices_are_positive_on_business_days_and_follow_the_seed():
    prices = wenet.simulate_prices(n_assets=600, n_days=30, seed=1)
    assert prices.shape == (30, 600)
    assert list(prices.index) == list(pd.bdate_range("2000-01-03", periods=30))
    assert (prices.to_numpy() > 0).all()
    assert prices.equals(wenet.simulate_prices(600, 30, 1))
    assert not prices.equals(wenet.simulate_prices(600, 30, 2))


def test_returns_have_the_marks_of_a_stock_market():
    returns = wenet.to_returns(wenet.simulate_prices(110, 2521))
    assert 0.2 < returns.std().median() * 252**0.5 < 0.45
    assert returns.kurt().median() > 1.5
    index = returns.mean(axis=1)
    assert index.abs().autocorr() > 0.05
    assert abs(index.autocorr()) < 0.06

    sectors = wenet.simulated_sectors(110)[returns.columns].to_numpy(dtype=object)
    same, correlation = sectors[:, None] == sectors, returns.corr().to_numpy()
    assert len(set(sectors)) == 11
    assert correlation[same & ~np.eye(110, dtype=bool)].mean() > correlation[~same].mean() + 0.05
    assert correlation[~same].mean() > 0.1


@pytest.mark.parametrize("name", ["n_assets", "n_days", "seed"])
def test_a_negative_argument_is_refused(name):
    with pytest.raises(wenet.InputError, match=name):
        wenet.simulate_prices(**{name: -1})

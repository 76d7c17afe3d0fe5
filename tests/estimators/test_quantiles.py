import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from support.windows import window

from wenet.kernels.stats.bootstrap_quantiles import Resamples, select

LANES = pytest.mark.parametrize("lanes", [1, 4, 8, 16])


def quantiles(resamples, returns, rank):
    out = np.empty((len(returns), 2))
    resamples.quantiles(returns, (rank, rank), out)
    return out


def exact_errors(returns, counts):
    """Sorted errors [asset, moment, resample], in extended precision."""
    x = returns.astype(np.longdouble)
    x -= np.median(x, axis=1, keepdims=True)
    surplus = (counts.T - 1).astype(np.longdouble) / x.shape[1]
    mean = x @ surplus
    variance = x**2 @ surplus - mean * (mean + 2 * x.mean(axis=1, keepdims=True))
    return np.sort(np.abs(np.stack([mean, variance], axis=1))).astype(float)


def hard_returns():
    rng = np.random.default_rng(0)
    returns = rng.normal(0, 0.01, (10, 252))
    returns[1] = rng.standard_cauchy(252)
    returns[2, 17], returns[3, 0], returns[4, [5, 126]] = 50, 1e5, [99, -0.99]
    returns[5] = 0.03 + 1e-11 * returns[5]
    returns[6] *= rng.random(252) < 0.05
    returns[7] = np.round(returns[7], 2)
    returns[8, [0, 28, 251]] = 1e3, 310, 770
    return returns


@LANES
@pytest.mark.parametrize("unit", [1e-60, 1.0, 1e60])
def test_single_precision_is_far_below_the_resampling_noise(unit, lanes):
    returns, resamples = unit * hard_returns(), Resamples(252, 1000, 0, lanes)
    exact = exact_errors(returns, resamples.counts())
    for rank in 100, 250, 500, 750, 950:
        # The count below a true quantile is binomial, which moves the rank by this much.
        spread = round(np.sqrt(rank * (1 - rank / 1000)))
        noise = (exact[..., rank - 1 + spread] - exact[..., rank - 1 - spread]) / 2
        error = np.abs(quantiles(resamples, returns, rank) - exact[..., rank - 1])
        # Where an outlier decides the quantile there is no noise, and single precision remains.
        assert (error <= 1e-3 * noise + 2e-6 * exact[..., rank - 1]).all()


def test_huge_outliers_that_cancel_leave_an_error_that_is_nothing_beside_the_assets_risk():
    returns, resamples = hard_returns()[[0, 9]], Resamples(252, 1000, 0)
    returns[0, [5, 126]], returns[1, [0, 28, 251]] = [300, -300], 1e3
    exact = exact_errors(returns, resamples.counts())
    risk = np.column_stack([returns.std(axis=1), returns.var(axis=1)])
    for rank in 100, 250, 500, 750, 950:
        assert (
            np.abs(quantiles(resamples, returns, rank) - exact[..., rank - 1]) < 1e-6 * risk
        ).all()


@LANES
@given(st.integers(1, 40), st.integers(1, 60), st.integers(1, 70))
def test_moves_are_those_of_the_resampled_rows(lanes, n_days, n_assets, n_resamples):
    returns, resamples = (
        window(n_days, n_assets).to_numpy().T,
        Resamples(n_days, n_resamples, 1, lanes),
    )
    moves, units = np.empty((n_assets, 2, n_resamples), np.float32), np.empty((n_assets, 2))
    resamples.moves(returns, moves, units)
    drawn = np.array([np.repeat(returns, row, axis=1) for row in resamples.counts()])
    for i, moment in enumerate([np.mean, np.var]):
        expected = moment(drawn, axis=2) - moment(returns, axis=1)
        assert (np.abs(moves[:, i].T * units[:, i] - expected) <= 1e-5 * units[:, i]).all()


@LANES
@given(st.data())
def test_selection_agrees_with_sorting(lanes, data):
    size = data.draw(st.integers(1, 150))
    moves = data.draw(arrays(np.float32, (3, size), elements=st.floats(width=32, allow_nan=False)))
    expected = np.sort(np.abs(moves))
    for rank in {1, size, *range(2, size, 7)}:
        assert_array_equal(select(moves, rank, lanes), expected[:, rank - 1])
    assert not select(moves, 0, lanes).any()


def test_an_asset_gets_the_same_bits_in_any_place_and_layout():
    returns, resamples = window(50, 131).to_numpy().T, Resamples(50, 100, 0)
    expected = quantiles(resamples, np.ascontiguousarray(returns), 75)
    assert_array_equal(quantiles(resamples, np.asfortranarray(returns), 75), expected)
    assert_array_equal(quantiles(resamples, returns[::-1], 75)[::-1], expected)
    assert_array_equal(quantiles(resamples, returns[77:78], 75), expected[77:78])


@pytest.mark.parametrize("n_days", [7, 10])
def test_counts_are_multinomial_and_independent(n_days):
    counts = Resamples(n_days, 40_000, 0).counts()
    assert (counts.sum(axis=1) == n_days).all()
    assert_allclose(counts.mean(axis=0), 1, atol=0.02)
    assert_allclose(np.cov(counts.T), np.eye(n_days) - 1 / n_days, atol=0.03)
    for other in counts[1:], Resamples(n_days, 39_999, 1).counts():
        assert_allclose((counts[:-1] - 1.0).T @ (other - 1.0) / 40_000, 0, atol=0.02)


def test_the_kernel_refuses_what_would_overrun_its_arrays():
    resamples, returns, out = Resamples(5, 10, 0), np.ones((3, 5)), np.empty((3, 2))
    for call, message in [
        (lambda: Resamples(0, 10, 0), "out of range"),
        (lambda: resamples.quantiles(returns, (11, 1), out), "out of range"),
        (lambda: resamples.quantiles(returns[:, :4], (1, 1), out), "every period"),
        (lambda: resamples.quantiles(returns, (1, 1), out[:2]), "every asset"),
        (lambda: resamples.moves(returns, np.empty((3, 2, 9), "f"), out), "every resample"),
        (lambda: select(np.ones((3, 4), "f")[:, ::-1], 1), "contiguous"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()

"""A constraint that learns from the window."""

import wenet
from wenet.constraints import Linear


class BetaNeutral(wenet.Constraint):
    """``|β'w| ≤ tolerance``, where β is each asset's slope on the market's return in the window.

    Parameters
    ----------
    market : per-asset float, optional
        The market's weights, or its assets' capitalisations. By default they are equal.
    tolerance : float
        The largest beta allowed, long or short.

    Examples
    --------
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=10, n_days=100))
    >>> model = wenet.MinimumVariance(constraints=BetaNeutral()).fit(returns)
    >>> print(abs(model.predict(returns).corr(returns.mean(axis=1))) < 1e-6)
    True
    """

    def __init__(self, market: wenet.PerAsset | None = None, tolerance: float = 0.0) -> None:
        self.market = market
        self.tolerance = tolerance

    def calibrate(self, estimates: wenet.Estimates, risk_aversion: float) -> wenet.Constraint:
        if not self.tolerance >= 0:
            raise wenet.InputError(f"tolerance must be at least 0, not {self.tolerance!r}.")
        assets, rows = estimates.sample.assets, estimates.sample.deviations()
        sizes = 1.0 if self.market is None else self.market
        sizes = assets.align(sizes, "market", fill=0.0, minimum=0.0)
        market = sizes @ rows
        if not market.any():
            raise wenet.InputError(
                "the market does not move in this window, so nothing has a beta."
            )
        betas = sizes.sum() * (rows @ market) / (market @ market)
        return Linear(assets.label(betas), lower=-self.tolerance, upper=self.tolerance)

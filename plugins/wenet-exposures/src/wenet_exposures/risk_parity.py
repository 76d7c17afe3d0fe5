"""A portfolio model with a solver of its own."""

from typing import Any, Self

import numpy as np

import wenet
from wenet.estimators import as_estimator

# Newton's method takes about ten steps. A hundred mean that there is no answer.
_STEPS = 100


class RiskParity(wenet.Portfolio):
    """Long-only, fully invested weights at which each asset adds its share of the variance.

    Parameters
    ----------
    covariance : Estimator or registered name
    budgets : per-asset float
        Each asset's share of the risk, in any unit. One that is 0, or left out, is not held.

    Attributes
    ----------
    risk_shares_ : Series or array
        ``wᵢ·(Γw)ᵢ / w'Γw`` for the weights that were found.

    Examples
    --------
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=4, n_days=100))
    >>> RiskParity().fit(returns).risk_shares_.round(6).tolist()
    [0.25, 0.25, 0.25, 0.25]
    """

    needs_holdings = False

    def __init__(self, covariance: Any = "ledoit-wolf", budgets: wenet.PerAsset = 1.0) -> None:
        self.covariance = covariance
        self.budgets = budgets

    def resolved(self) -> Self:
        return self.replace(covariance=as_estimator(self.covariance, "covariance"))

    def estimate(self, sample: wenet.Sample, context: wenet.Context) -> wenet.Allocation:
        # Holdings play no part, so all the work is done here, where it can run on a worker.
        assets, estimator = sample.assets, as_estimator(self.covariance, "covariance")
        risk = wenet.Estimates.fit(sample, None, estimator).covariance.value
        budgets = assets.align(self.budgets, "budgets", fill=0.0, minimum=0.0)
        held, weights = np.flatnonzero(budgets), np.zeros(len(assets))
        if not len(held):
            raise wenet.InputError("budgets gives no asset of this window a share of the risk.")
        if len(flat := held[risk.diagonal()[held] == 0]):
            raise wenet.InputError(
                f"{assets.name(flat[0])} has no risk, so it cannot bear a share."
            )
        weights[held] = _balanced(risk.take(held), budgets[held] / budgets.sum())
        shares = assets.label(weights * (risk @ weights) / risk.variance(weights))
        return wenet.Allocation(assets.label(weights), details={"risk_shares": shares})

    def allocate(self, estimates: wenet.Allocation, context: wenet.Context) -> wenet.Allocation:
        return estimates


def _balanced(risk: wenet.Covariance, shares: np.ndarray) -> np.ndarray:
    """Minimise ``y'Γy/2 − Σ shareᵢ·log yᵢ``, whose gradient is 0 where ``yᵢ·(Γy)ᵢ = shareᵢ``."""

    def objective(y: np.ndarray) -> float:
        return y @ (risk @ y) / 2 - shares @ np.log(y) if y.min() > 0 else np.inf

    y = np.sqrt(shares / risk.diagonal())
    for _ in range(_STEPS):
        gradient = risk @ y - shares / y
        if np.abs(gradient * y / shares).max() < 1e-9:
            return y / y.sum()
        try:
            step = _plus_diagonal(risk, shares / y**2).solve(gradient)
        except wenet.InputError:
            break
        # Near the answer the objective falls by less than its rounding, which must not stop a step.
        ceiling = objective(y) + 1e-12
        while objective(y - step) > ceiling - gradient @ step / 4:
            step = step / 2
        y = y - step
    raise wenet.InputError(
        "no weights share the risk as asked, because some long-only portfolio has next to none. "
        'Use a shrunk covariance, such as "ledoit-wolf".'
    )


def _plus_diagonal(risk: wenet.Covariance, diagonal: np.ndarray) -> wenet.Covariance:
    """Keep the factor form, in which a step costs time linear in the number of assets."""
    if isinstance(risk, wenet.FactorCovariance):
        return wenet.FactorCovariance(risk.loadings, risk.specific + diagonal)
    return wenet.DenseCovariance(risk.to_dense() + np.diag(diagonal), check=False)

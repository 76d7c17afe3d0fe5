"""The Black-Litterman mean: what the market implies, moved towards the user's views."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from wenet.core.assets import Assets, PerAsset
from wenet.core.checks import Array, check_number, listing
from wenet.core.covariance import Covariance
from wenet.core.dated import ByDate
from wenet.core.estimator import Estimate, Estimator
from wenet.core.sample import Sample
from wenet.errors import InputError, Note
from wenet.estimators.notes import doubts_of_unit


class BlackLitterman(Estimator):
    """The means at which the market portfolio is optimal, moved towards your views.

    With the market's weights w, the prior is ``π = δ·Γw``. The views say that the portfolios in
    the rows of P earn q, and the mean is ``π + ΓP'(PΓP' + Ω)⁻¹(q − Pπ)``. Ω is diagonal, with
    ``(1 − c)/c · p'Γp`` for a view of confidence c, so that the usual τ cancels. The details are
    the ``prior`` of one period. The model's covariance is left as it is.

    Parameters
    ----------
    market : per-asset float or ByDate, optional
        Market capitalisations or weights, in any unit. An asset that is left out has none. By
        default they are equal.
    views : dict, Series or ByDate, optional
        Expected excess returns by name. A name is an asset, a key of ``baskets``, or for how much
        one of those will beat another, the pair ``("A", "B")`` or the text ``"A - B"``.
    confidence : float, dict, Series or ByDate
        From 0 to 1, for all views or by their names. A single view moves its portfolio's mean this
        share of the way from the prior. The default is the uncertainty of He and Litterman.
    baskets : dict of per-asset floats, or DataFrame of names by assets, optional
        Portfolios that views may name. The weights are used as they are.
    risk_aversion : float
        δ, the market's excess return over its variance. Without views, and without a penalty,
        ``MeanVariance(risk_aversion=δ / 2)`` holds the market.
    uncertain : bool
        Whether the bootstrap gives these means the errors of the sample mean, as in `Given`.
    yearly : bool
        Whether the views are for a year, and not for one period.

    References
    ----------
    Black, F. and Litterman, R. (1992). Global portfolio optimization. Financial Analysts Journal
    48(5).

    He, G. and Litterman, R. (1999). The intuition behind Black-Litterman model portfolios.

    Idzorek, T. (2005). A step-by-step guide to the Black-Litterman model.

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=3, n_days=253))
    >>> caps = {"S000": 500, "S001": 300, "S002": 200}
    >>> mean = BlackLitterman(caps, views={"S001 - S002": 0.03}, confidence=1.0)
    >>> yearly = 252 * wenet.MeanVariance(mean=mean).fit(returns).mean_
    >>> print(round(yearly["S001"] - yearly["S002"], 6))
    0.03
    """

    uses_returns = False

    def __init__(
        self,
        market: PerAsset | ByDate | None = None,
        views: Mapping[Any, float] | pd.Series | ByDate | None = None,
        confidence: float | Mapping[Any, float] | pd.Series | ByDate = 0.5,
        baskets: Mapping[Any, PerAsset] | pd.DataFrame | None = None,
        risk_aversion: float = 2.5,
        uncertain: bool = False,
        yearly: bool = True,
    ) -> None:
        self.market = market
        self.views = views
        self.confidence = confidence
        self.baskets = baskets
        self.risk_aversion = risk_aversion
        self.uncertain = uncertain
        self.yearly = yearly

    @classmethod
    def examples(cls, assets: Assets) -> list[BlackLitterman]:
        """Return an object for `wenet.testing`, with an absolute and a relative view."""
        first, second, third = assets.labels[:3]
        caps = assets.label(np.linspace(1.0, 3.0, len(assets)))
        return [cls(caps, {first: 0.08, (second, third): 0.02})]

    def mean(self, sample: Sample, covariance: Covariance) -> Estimate[Array]:
        aversion = check_number(self.risk_aversion, "risk_aversion", above=0.0)
        prior = aversion * (covariance @ self._market(sample.assets))
        value, notes = prior, []
        picks, stated, trust = [], [], []
        for name, view in _by_name(self.views, "views").items():
            expected = check_number(view, f"the view on {name!r}")
            pick, confidence = self._pick(name, sample.assets), self._confidence(name)
            if pick is None:
                cause = f"The view on {name!r} is set aside: it names an asset that is left out."
                notes.append(Note(cause, code="view-set-aside", view=name))
            elif confidence:
                picks.append(pick)
                stated.append(expected / (sample.periods_per_year if self.yearly else 1.0))
                trust.append(confidence)
        if picks:
            rows, views = np.array(picks), np.array(stated)
            spread = covariance @ rows.T
            overlap = rows @ spread
            value = prior + spread @ _pull(overlap, views - rows @ prior, np.array(trust))
            notes += doubts_of_unit("The views", views, overlap.diagonal(), self.yearly, sample)
        details = {"prior": sample.assets.label(prior)}
        return Estimate(value, float(bool(self.uncertain)), details, tuple(notes))

    def _market(self, assets: Assets) -> Array:
        given: Any = 1.0 if self.market is None else self.market
        sizes = assets.align(given, "market", fill=0.0, minimum=0.0)
        if not sizes.any():
            raise InputError(f"market gives no weight to any of {listing(assets.labels)}.")
        return sizes / sizes.sum()

    def _confidence(self, name: Hashable) -> float:
        given = self.confidence
        if isinstance(given, Mapping | pd.Series):
            if name not in (given := _by_name(given, "confidence")):
                raise InputError(f"confidence has no entry for the view on {name!r}.")
            given = given[name]
        return check_number(given, f"the confidence in {name!r}", minimum=0.0, maximum=1.0)

    def _pick(self, name: Hashable, assets: Assets) -> Array | None:
        """The portfolio that a view is about, or None if the window lacks one of its assets."""
        whole = assets if assets.universe is None else Assets(assets.universe)
        if (pick := self._portfolio(name, whole)) is None:
            sides = name.split(" - ") if isinstance(name, str) else name
            pair = sides if isinstance(sides, list | tuple) and len(sides) == 2 else (name, name)
            better, worse = (self._portfolio(side, whole) for side in pair)
            if better is None or worse is None:
                raise InputError(
                    f"views names {pair[better is not None]!r}, which is neither an asset nor a "
                    f'basket. Write a relative view as "A - B". The assets are '
                    f"{listing(whole.labels)}.",
                    code="unknown-view",
                    view=name,
                )
            pick = better - worse
        if not pick.any():
            raise InputError(f"the view on {name!r} is about a portfolio that holds nothing.")
        inside = pick[whole.labels.get_indexer(assets.labels)]
        return inside if np.count_nonzero(inside) == np.count_nonzero(pick) else None

    def _portfolio(self, name: Hashable, assets: Assets) -> Array | None:
        baskets = self.baskets
        if isinstance(baskets, pd.DataFrame):
            baskets = {label: row.dropna() for label, row in baskets.iterrows()}
        baskets, own = _by_name(baskets, "baskets"), [label == name for label in assets.labels]
        if name not in baskets:
            return np.array(own, float) if any(own) else None
        if any(own):
            raise InputError(f"{name!r} is both an asset and a basket. Rename the basket.")
        return assets.align(baskets[name], f"the basket {name!r}", fill=0.0)


def _by_name(value: Any, name: str) -> dict[Any, Any]:
    if isinstance(value, ByDate):
        raise InputError(f"{name} has a value only on a date. Give the estimator to a model.")
    if value is not None and not isinstance(value, Mapping | pd.Series):
        raise InputError(f"{name} must be a dict or Series by name, not a {type(value).__name__}.")
    entries = {} if value is None else dict(value.items())
    if value is not None and len(entries) < len(value):
        raise InputError(f"{name} has a name twice. Use each once.")
    return entries


def _pull(overlap: Array, surprise: Array, confidence: Array) -> Array:
    """Return ``(PΓP' + Ω)⁻¹(q − Pπ)``. Views that are certain may follow from one another."""
    scale = np.sqrt(np.maximum(overlap.diagonal(), 0.0))
    if not scale.all():
        raise InputError("a view is about a portfolio without risk, whose mean cannot be moved.")
    system, wanted = overlap / np.outer(scale, scale), surprise / scale
    # Dividing each equation by 1/c keeps a faint view from swamping the others' digits.
    system, wanted = confidence[:, None] * system + np.diag(1 - confidence), confidence * wanted
    pull = np.linalg.lstsq(system, wanted, rcond=1e-12)[0]
    if np.abs(system @ pull - wanted).max() > 1e-6 * np.abs(wanted).max():
        raise InputError(
            "views with a confidence of 1 contradict one another. Lower their confidence.",
            code="contradictory-views",
        )
    return pull / scale

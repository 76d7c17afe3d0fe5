"""A penalty that couples the assets of a group."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

import wenet


class GroupLasso(wenet.Penalty):
    """``strength · Σ √|g| · ‖w_g‖₂`` over the groups g, which drops whole groups at once.

    Parameters
    ----------
    groups : dict or Series from asset to group, or a sequence with each asset's group
        An asset that is left out, or whose group is None, is a group of its own.
    strength : float
        On the scale of one period's return. With groups of one asset it is a lasso's.

    Examples
    --------
    >>> penalty = GroupLasso({"A": "oil", "B": "oil", "C": "tech"}, strength=1.0)
    >>> problem = wenet.Problem({"A": 3.0, "B": 3.0, "C": 0.5}, np.eye(3), penalty)
    >>> wenet.solve(problem).weights.round(3).to_dict()
    {'A': 1.0, 'B': 1.0, 'C': 0.0}
    """

    separable = False

    def __init__(
        self,
        groups: Mapping[Any, Hashable] | pd.Series | Sequence[Hashable],
        strength: float = 2e-4,
    ) -> None:
        self.groups = groups
        self.strength = strength

    @classmethod
    def examples(cls, assets: wenet.Assets) -> list[Self]:
        """Return objects for `wenet.testing.check_penalty`."""
        return [cls({asset: k % 3 for k, asset in enumerate(assets.labels[1:])})]

    def value(self, weights: np.ndarray, assets: wenet.Assets) -> float:
        codes, rates = self._layout(assets)
        return float(rates @ np.sqrt(np.bincount(codes, weights**2, len(rates))))

    def prox(self, point: np.ndarray, step: np.ndarray, assets: wenet.Assets) -> np.ndarray:
        codes, rates = self._layout(assets)
        norms, cuts = np.sqrt(np.bincount(codes, point**2))[codes], step * rates[codes]
        kept = np.divide(norms - cuts, norms, out=np.zeros(len(point)), where=norms > cuts)
        return point * kept

    def worst_case(
        self, weights: np.ndarray, slope: np.ndarray, assets: wenet.Assets
    ) -> tuple[np.ndarray, float]:
        """A norm guards against errors in the mean alone, and the worst of them is its slope."""
        return slope, 0.0

    def _layout(self, assets: wenet.Assets) -> tuple[np.ndarray, np.ndarray]:
        """Return the number of each asset's group, and each group's rate."""
        if not 0 <= self.strength < np.inf:
            raise wenet.InputError(f"strength must be at least 0, not {self.strength!r}.")
        if not pd.api.types.is_list_like(self.groups):
            raise wenet.InputError(f"groups must give each asset's group, not {self.groups!r}.")
        groups = self.groups if isinstance(self.groups, pd.Series) else pd.Series(self.groups)
        labelled = isinstance(self.groups, Mapping | pd.Series)
        places = assets.locate(groups.index if labelled else len(groups), "groups", complete=False)
        # An asset with no place, or no group, gets the code -1.
        codes = np.append(pd.factorize(groups.to_numpy())[0], -1)[places]
        codes[codes < 0] = codes.max() + 1 + np.arange(np.count_nonzero(codes < 0))
        return codes, self.strength * np.sqrt(np.bincount(codes))

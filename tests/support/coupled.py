"""Penalties that couple assets, as an outsider would write them, each with its CVXPY form."""

import cvxpy as cp
import numpy as np
from scipy.optimize import isotonic_regression

import wenet


class GroupLasso(wenet.Penalty):
    """The sum of the groups' Euclidean norms. Asset i is in group ``i // stride % count``."""

    separable = False

    def __init__(self, rate=1e-3, count=4, stride=1):
        self.rate = rate
        self.count = count
        self.stride = stride

    def groups(self, n_assets):
        return np.arange(n_assets) // self.stride % self.count

    def value(self, weights, assets):
        return self.rate * np.sqrt(np.bincount(self.groups(len(assets)), weights**2)).sum()

    def prox(self, point, step, assets):
        groups, cut = self.groups(len(assets)), self.rate * step
        norms = np.sqrt(np.bincount(groups, point**2))[groups]
        return point * (1 - cut / np.maximum(norms, cut))

    def expression(self, w):
        groups = self.groups(w.size)
        return self.rate * sum(cp.norm2(w[groups == group]) for group in np.unique(groups))


class SortedL1(wenet.Penalty):
    """The largest position costs ``rate`` a unit, and each smaller one less."""

    separable = False

    def __init__(self, rate=1e-3):
        self.rate = rate

    def rates(self, n_assets):
        return self.rate * np.linspace(1, 0.2, n_assets)

    def value(self, weights, assets):
        return self.rates(len(assets)) @ np.sort(np.abs(weights))[::-1]

    def prox(self, point, step, assets):
        order, sizes = np.argsort(-np.abs(point)), np.empty(len(point))
        shrunk = np.abs(point)[order] - step * self.rates(len(assets))
        sizes[order] = isotonic_regression(shrunk, increasing=False).x
        return np.sign(point) * np.maximum(sizes, 0.0)

    def expression(self, w):
        return cp.dotsort(cp.abs(w), self.rates(w.size))


class Ball(wenet.Penalty):
    """Zero while the Euclidean norm is within the radius, and infinite beyond."""

    separable = False

    def __init__(self, radius=0.5):
        self.radius = radius

    def value(self, weights, assets):
        return 0.0 if np.linalg.norm(weights) <= self.radius * (1 + 1e-15) else np.inf

    def prox(self, point, step, assets):
        return point * (self.radius / max(np.linalg.norm(point), self.radius))

    def expression(self, w):
        return cp.transforms.indicator([cp.norm2(w) <= self.radius])

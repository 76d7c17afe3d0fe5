"""Plug-ins that are right, written as an outsider would, for tests to use and to spoil."""

import numpy as np

import wenet


class TableLasso(wenet.Penalty):
    def __init__(self, rate=1e-3):
        self.rate = rate

    def table(self, assets):
        return wenet.PiecewiseQuadratic.absolute(assets.align(self.rate, "rate"))


class PythonLasso(wenet.Penalty):
    def __init__(self, rate=1e-3):
        self.rate = rate

    def value(self, weights, assets):
        return assets.align(self.rate, "rate") @ np.abs(weights)

    def prox(self, point, step, assets):
        cut = step * assets.align(self.rate, "rate")
        return point - np.clip(point, -cut, cut)


class PythonCubic(PythonLasso):
    def value(self, weights, assets):
        return assets.align(self.rate, "rate") @ np.abs(weights) ** 3

    def prox(self, point, step, assets):
        rate = assets.align(self.rate, "rate")
        return 2 * point / (1 + np.sqrt(1 + 12 * rate * step * np.abs(point)))


class Length(PythonLasso):
    separable = False

    def value(self, weights, assets):
        return self.rate * np.linalg.norm(weights)

    def prox(self, point, step, assets):
        return point * max(0, 1 - self.rate * step[0] / (np.linalg.norm(point) or 1))


class Count(PythonLasso):
    convex = False

    def value(self, weights, assets):
        return self.rate * np.count_nonzero(weights)

    def prox(self, point, step, assets):
        return np.where(point**2 > 2 * self.rate * step, point, 0.0)


class Moments(wenet.Estimator):
    def mean(self, sample, covariance):
        return sample.mean

    def covariance(self, sample):
        return np.cov(sample.values.T)

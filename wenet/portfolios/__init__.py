"""Portfolio models: returns in, labelled weights out."""

from wenet.portfolios.base import Portfolio
from wenet.portfolios.equal_weight import EqualWeight
from wenet.portfolios.maximum_sharpe import MaximumSharpe
from wenet.portfolios.mean_variance import MeanVariance
from wenet.portfolios.minimum_variance import MinimumVariance

__all__ = ["EqualWeight", "MaximumSharpe", "MeanVariance", "MinimumVariance", "Portfolio"]

"""Portfolio models: returns in, labelled weights out."""

from wenet.portfolios.allocation import Allocation
from wenet.portfolios.base import Portfolio
from wenet.portfolios.cross_validation import Forecast
from wenet.portfolios.diversified import Diversified
from wenet.portfolios.equal_weight import EqualWeight
from wenet.portfolios.frontier import efficient_frontier
from wenet.portfolios.maximum_sharpe import MaximumSharpe
from wenet.portfolios.mean_variance import MeanVariance
from wenet.portfolios.minimum_variance import MinimumVariance
from wenet.portfolios.path import PortfolioPath
from wenet.portfolios.robust import WorstCase
from wenet.portfolios.sweep import solve_path

__all__ = [
    "Allocation",
    "Diversified",
    "EqualWeight",
    "Forecast",
    "MaximumSharpe",
    "MeanVariance",
    "MinimumVariance",
    "Portfolio",
    "PortfolioPath",
    "WorstCase",
    "efficient_frontier",
    "solve_path",
]

"""The built-in penalties."""

from wenet.penalties.trading_cost import TradingCost
from wenet.penalties.weighted_elastic_net import WeightedElasticNet

__all__ = ["TradingCost", "WeightedElasticNet"]

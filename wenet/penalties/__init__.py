"""The built-in penalties."""

from wenet.penalties.bootstrap_elastic_net import BootstrapElasticNet
from wenet.penalties.trading_cost import TradingCost
from wenet.penalties.weighted_elastic_net import WeightedElasticNet

__all__ = ["BootstrapElasticNet", "TradingCost", "WeightedElasticNet"]

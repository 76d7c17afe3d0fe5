"""The built-in penalties."""

from wenet.penalties.bootstrap_elastic_net import BootstrapElasticNet
from wenet.penalties.borrow_cost import BorrowCost
from wenet.penalties.calibrated_elastic_net import CalibratedElasticNet
from wenet.penalties.elastic_net import ElasticNet
from wenet.penalties.lasso import Lasso
from wenet.penalties.ridge import Ridge
from wenet.penalties.trading_cost import TradingCost
from wenet.penalties.weighted_elastic_net import WeightedElasticNet
from wenet.penalties.weighted_lasso import WeightedLasso

__all__ = [
    "BootstrapElasticNet",
    "BorrowCost",
    "CalibratedElasticNet",
    "ElasticNet",
    "Lasso",
    "Ridge",
    "TradingCost",
    "WeightedElasticNet",
    "WeightedLasso",
]

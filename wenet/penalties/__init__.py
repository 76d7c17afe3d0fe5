"""The built-in penalties."""

from wenet.penalties.bootstrap_elastic_net import BootstrapElasticNet
from wenet.penalties.bootstrap_pairwise_elastic_net import BootstrapPairwiseElasticNet
from wenet.penalties.bootstrap_ridge import BootstrapRidge
from wenet.penalties.borrow_cost import BorrowCost
from wenet.penalties.calibrated_elastic_net import CalibratedElasticNet
from wenet.penalties.elastic_net import ElasticNet
from wenet.penalties.lasso import Lasso
from wenet.penalties.pairwise_elastic_net import PairwiseElasticNet
from wenet.penalties.ridge import Ridge
from wenet.penalties.scad import SCAD
from wenet.penalties.trading_cost import TradingCost
from wenet.penalties.weighted_elastic_net import WeightedElasticNet
from wenet.penalties.weighted_lasso import WeightedLasso

__all__ = [
    "SCAD",
    "BootstrapElasticNet",
    "BootstrapPairwiseElasticNet",
    "BootstrapRidge",
    "BorrowCost",
    "CalibratedElasticNet",
    "ElasticNet",
    "Lasso",
    "PairwiseElasticNet",
    "Ridge",
    "TradingCost",
    "WeightedElasticNet",
    "WeightedLasso",
]

"""The built-in solvers."""

from wenet.solvers.adaptive_split_bregman import AdaptiveSplitBregman
from wenet.solvers.coordinate_descent import CoordinateDescent
from wenet.solvers.fista import Fista
from wenet.solvers.multilevel_fista import MultilevelFista
from wenet.solvers.newton import Newton
from wenet.solvers.pairwise_newton import PairwiseNewton
from wenet.solvers.reweighted_newton import ReweightedNewton
from wenet.solvers.split_bregman import SplitBregman
from wenet.solvers.splitting import Splitting

__all__ = [
    "AdaptiveSplitBregman",
    "CoordinateDescent",
    "Fista",
    "MultilevelFista",
    "Newton",
    "PairwiseNewton",
    "ReweightedNewton",
    "SplitBregman",
    "Splitting",
]

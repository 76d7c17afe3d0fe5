"""The built-in estimators of the mean and the covariance."""

from wenet.estimators.bayes_stein import BayesStein
from wenet.estimators.black_litterman import BlackLitterman
from wenet.estimators.conversion import as_estimator
from wenet.estimators.equal_sharpe import EqualSharpe
from wenet.estimators.exponential import Exponential
from wenet.estimators.factor_model import FactorModel
from wenet.estimators.given import Given
from wenet.estimators.james_stein import JamesStein
from wenet.estimators.ledoit_wolf import LedoitWolf
from wenet.estimators.ledoit_wolf_constant_correlation import LedoitWolfConstantCorrelation
from wenet.estimators.ledoit_wolf_single_index import LedoitWolfSingleIndex
from wenet.estimators.sample import SampleMoments
from wenet.estimators.scikit_learn import ScikitLearn

__all__ = [
    "BayesStein",
    "BlackLitterman",
    "EqualSharpe",
    "Exponential",
    "FactorModel",
    "Given",
    "JamesStein",
    "LedoitWolf",
    "LedoitWolfConstantCorrelation",
    "LedoitWolfSingleIndex",
    "SampleMoments",
    "ScikitLearn",
    "as_estimator",
]

"""The built-in estimators of the mean and the covariance."""

from wenet.estimators._conversion import as_estimator
from wenet.estimators.bayes_stein import BayesStein
from wenet.estimators.given import Given
from wenet.estimators.james_stein import JamesStein
from wenet.estimators.ledoit_wolf import LedoitWolf
from wenet.estimators.sample import SampleMoments
from wenet.estimators.scikit_learn import ScikitLearn

__all__ = [
    "BayesStein",
    "Given",
    "JamesStein",
    "LedoitWolf",
    "SampleMoments",
    "ScikitLearn",
    "as_estimator",
]

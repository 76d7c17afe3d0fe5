"""The built-in plug-ins, which register through the same hooks as anyone else's."""

from __future__ import annotations

from wenet import constraints, estimators, penalties, portfolios, solvers
from wenet.core.estimator import Estimator
from wenet.core.penalty import Penalty
from wenet.core.solver import Solver
from wenet.hookspecs import hookimpl


@hookimpl
def wenet_penalties() -> dict[str, type[Penalty]]:
    return {
        "bootstrap-elastic-net": penalties.BootstrapElasticNet,
        "bootstrap-pairwise-elastic-net": penalties.BootstrapPairwiseElasticNet,
        "bootstrap-ridge": penalties.BootstrapRidge,
        "borrow-cost": penalties.BorrowCost,
        "calibrated-elastic-net": penalties.CalibratedElasticNet,
        "elastic-net": penalties.ElasticNet,
        "lasso": penalties.Lasso,
        "pairwise-elastic-net": penalties.PairwiseElasticNet,
        "ridge": penalties.Ridge,
        "scad": penalties.SCAD,
        "trading-cost": penalties.TradingCost,
        "weighted-elastic-net": penalties.WeightedElasticNet,
        "weighted-lasso": penalties.WeightedLasso,
    }


@hookimpl
def wenet_estimators() -> dict[str, type[Estimator]]:
    return {
        "bayes-stein": estimators.BayesStein,
        "equal-sharpe": estimators.EqualSharpe,
        "black-litterman": estimators.BlackLitterman,
        "exponential": estimators.Exponential,
        "factor-model": estimators.FactorModel,
        "given": estimators.Given,
        "james-stein": estimators.JamesStein,
        "ledoit-wolf": estimators.LedoitWolf,
        "ledoit-wolf-constant-correlation": estimators.LedoitWolfConstantCorrelation,
        "ledoit-wolf-single-index": estimators.LedoitWolfSingleIndex,
        "sample": estimators.SampleMoments,
        "scikit-learn": estimators.ScikitLearn,
    }


@hookimpl
def wenet_solvers() -> dict[str, type[Solver]]:
    return {
        "adaptive-split-bregman": solvers.AdaptiveSplitBregman,
        "coordinate-descent": solvers.CoordinateDescent,
        "fista": solvers.Fista,
        "multilevel-fista": solvers.MultilevelFista,
        "newton": solvers.Newton,
        "pairwise-newton": solvers.PairwiseNewton,
        "reweighted-newton": solvers.ReweightedNewton,
        "split-bregman": solvers.SplitBregman,
        "splitting": solvers.Splitting,
    }


@hookimpl
def wenet_constraints() -> dict[str, type[constraints.Constraint]]:
    return {
        "bounds": constraints.Bounds,
        "budget": constraints.Budget,
        "gross-exposure": constraints.GrossExposure,
        "groups": constraints.Groups,
        "linear": constraints.Linear,
        "max-holdings": constraints.MaxHoldings,
        "min-position": constraints.MinPosition,
        "turnover": constraints.Turnover,
    }


@hookimpl
def wenet_portfolios() -> dict[str, type[portfolios.Portfolio]]:
    return {
        "diversified": portfolios.Diversified,
        "equal-weight": portfolios.EqualWeight,
        "max-sharpe": portfolios.MaximumSharpe,
        "mean-variance": portfolios.MeanVariance,
        "min-variance": portfolios.MinimumVariance,
    }

"""The objects that were pickled with the release, and what a user would read from them."""

import functools

import numpy as np
import pandas as pd
from sklearn.covariance import OAS

import wenet
from wenet import constraints as c
from wenet import estimators as e
from wenet import penalties as p
from wenet import solvers as s

ASSETS = list("ABCDEF")
SECTORS = dict(zip(ASSETS, "xxyyzz", strict=True))
EVEN = dict.fromkeys(ASSETS, 1 / 6)


def market():
    """Return daily returns with one factor. `RandomState` draws the same in every NumPy."""
    random = np.random.RandomState(0)
    values = 0.01 * random.standard_normal((100, 6)) * np.linspace(0.6, 1.4, 6)
    values += 0.006 * random.standard_normal((100, 1))
    values += np.linspace(-0.002, 0.006, 6) - values.mean(axis=0)
    return pd.DataFrame(values, pd.bdate_range("2020-01-01", periods=100, name="date"), ASSETS)


RETURNS = market()


def models():
    """Return unfitted models that hold, between them, every built-in part."""
    long_only, few = [c.Budget(), c.Bounds(0, 0.5)], {"n_resamples": 100}
    model = functools.partial(wenet.MeanVariance, risk_aversion=5)
    rows = pd.DataFrame([[1, -1, 0, 0, 0, 0]], ["pair"], ASSETS)
    return {
        "default": wenet.MeanVariance(),
        "target-volatility": wenet.MeanVariance(target_volatility=0.1, random_state=3),
        "target-return": model("sample", penalty=None, constraints=long_only, target_return=1.0),
        "benchmark": model(constraints=[c.Budget()], benchmark=EVEN, solver="newton"),
        "costs": model(
            e.BayesStein(),
            e.FactorModel(2),
            p.Lasso(1e-4) + p.TradingCost(1e-3, EVEN) + p.BorrowCost(1e-4),
            [c.Budget(), c.Turnover(0.5, EVEN), c.GrossExposure(1.5)],
        ),
        "limits": model(
            e.JamesStein(),
            e.LedoitWolfConstantCorrelation(),
            p.CalibratedElasticNet(0.1),
            [c.Budget(), c.Groups(SECTORS, upper=0.6), c.Linear(rows, -0.05, 0.05)],
        ),
        "few": model(constraints=[*long_only, c.MaxHoldings(3), c.MinPosition(0.1)]),
        "given": model(RETURNS.mean(), RETURNS.cov(), p.ElasticNet(), solver=s.Fista()),
        "given-objects": model(
            e.Given(RETURNS.mean()), e.ScikitLearn(OAS()), p.Ridge(), solver=s.MultilevelFista()
        ),
        "weighted-lasso": model(
            e.SampleMoments(), e.LedoitWolfSingleIndex(), p.WeightedLasso(**few), solver=s.Newton()
        ),
        "weighted": model(
            e.Exponential(),
            e.Exponential(30),
            p.WeightedElasticNet(np.linspace(0, 1e-3, 6), 1e-4),
            solver=s.CoordinateDescent(),
        ),
        "bregman": model(penalty=p.BootstrapElasticNet(0.5, **few), solver=s.SplitBregman()),
        "adaptive": model(covariance=e.LedoitWolf(), solver=s.AdaptiveSplitBregman()),
        "pairwise": model(penalty=p.BootstrapPairwiseElasticNet(**few), solver=s.PairwiseNewton()),
        "pairwise-given": model(penalty=p.PairwiseElasticNet(1e-4, np.full((6, 6), 1e-6))),
        "scad": model(penalty=p.SCAD(1e-3), solver=s.ReweightedNewton()),
        "maximum-sharpe": wenet.MaximumSharpe(constraints=[c.Bounds(0)]),
        "minimum-variance": wenet.MinimumVariance(),
        "tracking": wenet.MinimumVariance(penalty="ridge", benchmark={"A": 0.5, "B": 0.5}),
        "equal-weight": wenet.EqualWeight(),
        "equal-weight-limited": wenet.EqualWeight([c.Bounds(upper={"A": 0.1})]),
        "array": wenet.MeanVariance(periods_per_year=52),
    }


def returns_for(name):
    return RETURNS.to_numpy() if name == "array" else RETURNS


def results():
    """Return one of each thing that wenet computes, models aside."""
    model = wenet.MeanVariance(risk_aversion=20)
    prices = (1 + RETURNS).cumprod()
    prices.iloc[75:, 0] = np.nan
    strategies = {"model": model, "1/N": wenet.EqualWeight(), "fixed": {"A": 0.5, "F": 0.5}}
    excess = wenet.to_returns(prices, risk_free=0.02)
    backtest = wenet.backtest(excess, strategies, 40, 20, cost=0.001, drift=True, max_halt=3)
    problem = wenet.Problem(RETURNS.mean(), RETURNS.cov(), p.Lasso(), [c.Budget(), c.Bounds(0)], 9)
    return {
        "backtest": backtest,
        "sharpe-test": backtest.sharpe_test("model", "1/N"),
        "path": wenet.solve_path(model, RETURNS, penalty__mean_aversion=[0.1, 0.5, 0.9]),
        "frontier": wenet.efficient_frontier(problem, n_points=3),
        "problem": problem,
        "solution": wenet.solve(problem),
        "worst-case": model.fit(RETURNS).worst_case(),
        "orders": wenet.make_orders(EVEN, 50 * prices.iloc[70], 10_000, {"A": 100}, cost=0.001),
    }


def specimens():
    """Return an object of each public class whose attributes are set on the object."""
    received = []

    class Spy(wenet.Penalty):
        def calibrate(self, estimates, risk_aversion):
            received.extend([estimates, estimates.sample, estimates.mean, estimates.sample.assets])
            return p.Lasso()

    model = wenet.MeanVariance(penalty=Spy(), covariance=e.FactorModel(2)).fit(RETURNS)
    found = [*received, model.covariance_, model.problem_.region, model.problem_.table]
    found += [wenet.DenseCovariance(np.eye(2)), wenet.Study(RETURNS, 40, 20)]
    found += [wenet.check_optimality(model.problem_, model.weights_), *results().values()]
    for each in models().values():
        found += [*each.get_params().values(), *each.constraints]
    for kind in wenet.MaximumSharpe, wenet.MinimumVariance, wenet.EqualWeight:
        found.append(kind(constraints=[c.Bounds(0)]).fit(RETURNS))
    return {type(each): each for each in [*found, model]}


_READ = {
    wenet.Portfolio: "weights_ volatility_ expected_return_ tracking_error_ periods_per_year_ "
    "notes_ mean_ covariance_ risk_aversion_ problem_ solution_ n_features_in_",
    wenet.BacktestResult: "returns turnover costs risk_free weights positions left_out delistings "
    "failures notes settings periods_per_year wealth drawdown ruin summary",
    wenet.SharpeTest: "sharpe_a sharpe_b difference standard_error p_value n_periods",
    wenet.PortfolioPath: "weights summary",
    wenet.Problem: "mean covariance risk_aversion",
    wenet.Solution: "weights objective converged multipliers route local n_holdings",
    wenet.WorstCase: "mean covariance expected_return volatility",
    wenet.Orders: "table cash cost orders shares",
}


def contents(value):
    """Return what can be read from an object, as JSON holds it. A table keeps its order."""
    for cls, names in _READ.items():
        if isinstance(value, cls):
            found = {name: getattr(value, name) for name in names.split() if hasattr(value, name)}
            return {k: contents(v() if k == "summary" else v) for k, v in found.items()}
    if isinstance(value, wenet.Covariance):
        return contents(value.diagonal())
    if isinstance(value, pd.DataFrame):
        columns = {str(name): contents(list(column)) for name, column in value.items()}
        return {"index": contents(list(value.index)), "columns": columns}
    if isinstance(value, pd.Series | dict):
        return {str(contents(key)): contents(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [contents(item) for item in value]
    if isinstance(value, pd.Timestamp):
        return str(value.date())
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return float(f"{value:.8g}") if np.isfinite(value) else None
    return value

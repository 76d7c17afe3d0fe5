import contextlib
import pickle
import threading
import weakref
from pathlib import Path

import joblib
import pytest
import sklearn
from sklearn.feature_selection import VarianceThreshold
from sklearn.pipeline import make_pipeline
from support.backtests import DiesOnce, Halfway, InverseVolatility, market, ragged_prices
from threadpoolctl import threadpool_info, threadpool_limits

import wenet
from wenet.evaluation import walk, workers
from wenet.penalties import BootstrapElasticNet, TradingCost

RETURNS = wenet.to_returns(ragged_prices(30, 261), 0.02)
MODELS = {
    "default": wenet.MeanVariance(risk_aversion=20),
    "holdings": wenet.MeanVariance(
        penalty=BootstrapElasticNet() + TradingCost(1e-4), risk_aversion=20
    ),
    "halfway": Halfway(),
}


def run(extra, **options):
    models = MODELS | {"outside": extra}
    return wenet.backtest(RETURNS, models, 60, 10, cost=0.001, drift=True, **options)


@pytest.fixture(scope="module")
def serial():
    return run(InverseVolatility())


@pytest.fixture
def importable(monkeypatch):
    """Let new processes import the estimators of these tests."""
    monkeypatch.syspath_prepend(Path(__file__).parents[1])


def assert_identical(result, expected):
    assert result.returns.equals(expected.returns)
    assert result.left_out.equals(expected.left_out)
    assert all(result.weights[name].equals(table) for name, table in expected.weights.items())


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_local_workers_give_the_serial_result_and_the_earliest_error(serial, importable, backend):
    failing = {
        "late": InverseVolatility(RETURNS.index[79]),
        "early": InverseVolatility(RETURNS.index[69]),
    }
    with joblib.parallel_config(backend=backend, n_jobs=2):
        assert_identical(run(InverseVolatility()), serial)
        with pytest.raises(ArithmeticError, match=r"'early'.*2000-04-11"):
            wenet.backtest(RETURNS, failing, 60, 10)


def test_a_dask_cluster_gives_the_serial_result_also_when_a_worker_dies(
    serial, importable, tmp_path
):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    marker = tmp_path / "died"
    with cluster, distributed.Client(cluster), joblib.parallel_config(backend="dask"):
        assert_identical(run(InverseVolatility()), serial)
        assert_identical(run(DiesOnce(RETURNS.index[139], marker)), serial)
    assert marker.exists()


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_the_settings_of_scikit_learn_reach_the_workers(backend):
    returns = market()
    # Only a step that keeps the labels lets the weights be matched with the assets that are left.
    model = make_pipeline(VarianceThreshold(returns.var().median()), wenet.MinimumVariance())
    with sklearn.config_context(transform_output="pandas"):
        expected = wenet.backtest(returns, model, 60, 20)
        with joblib.parallel_config(backend=backend, n_jobs=2):
            assert_identical(wenet.backtest(returns, model, 60, 20), expected)
    assert (expected.weights["Pipeline"] == 0).any(axis=None)


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_workers_are_threads_with_one_blas_thread_each_and_the_limit_is_lifted():
    seen = []

    class Watcher(InverseVolatility):
        def fit(self, X, y=None):
            seen.append(
                (threading.current_thread() is threading.main_thread(), min(blas_threads()))
            )
            return super().fit(X)

    with threadpool_limits(2, "blas"), joblib.parallel_config(n_jobs=2):
        before = blas_threads()
        wenet.backtest(market(), Watcher(), train=60)
        assert blas_threads() == before
    assert seen == [(False, 1)] * 2


@pytest.mark.parametrize("n_jobs", [1, 2, 4])
@pytest.mark.parametrize("fails", [False, True])
def test_the_limits_of_blas_are_left_as_they_were_found(n_jobs, fails):
    returns = market()
    model = InverseVolatility(returns.index[79] if fails else None)
    with threadpool_limits(2, "blas"):
        before = threadpool_info()
        with pytest.raises(ArithmeticError) if fails else contextlib.nullcontext():
            wenet.backtest(returns, model, 60, 5, n_jobs=n_jobs)
        assert threadpool_info() == before


def test_a_task_carries_its_window_and_not_the_panel(monkeypatch):
    sizes, original = [], workers._run_task

    def measured(task):
        sizes.append(len(pickle.dumps(task)))
        return original(task)

    monkeypatch.setattr(workers, "_run_task", measured)
    prices = wenet.simulate_prices(50, 3000)
    returns = wenet.to_returns(prices, prices.iloc[:, 0] * 1e-7)
    wenet.backtest(returns, wenet.EqualWeight(), train=100, hold=1000)
    assert 100 * 50 * 8 < max(sizes) < 1.2 * 100 * 50 * 8


def test_windows_that_wait_for_holdings_do_not_pile_up(monkeypatch):
    alive, most, original = weakref.WeakValueDictionary(), [], workers._run_task

    def counted(task):
        outcomes = original(task)
        alive.update(enumerate(outcomes, task.number))
        most.extend([len(alive)] * len(outcomes))
        return outcomes

    monkeypatch.setattr(workers, "_run_task", counted)
    # As if the windows were large, so that each is a task of its own.
    monkeypatch.setattr(walk, "_MOST_CELLS", 1)
    wenet.backtest(market(), wenet.MinimumVariance(penalty=TradingCost(1e-4)), 40, 1, n_jobs=2)
    assert len(most) == 120
    assert max(most) <= 20


def test_windows_taken_together_give_what_they_give_alone(monkeypatch):
    returns = market()
    returns.iloc[70:90, 0] = float("nan")
    models = [wenet.MeanVariance(), wenet.MinimumVariance(penalty=TradingCost(1e-4))]
    together = wenet.backtest(returns, models, 40, 3)
    monkeypatch.setattr(walk, "_MOST_WINDOWS", 1)
    alone = wenet.backtest(returns, models, 40, 3)
    assert together.returns.equals(alone.returns)
    assert together.notes.equals(alone.notes)

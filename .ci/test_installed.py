"""What `.ci/installed` asks of the installed wheel and plug-ins, beyond their own tests."""

import sys
from importlib import metadata
from pathlib import Path

import joblib
import pytest

import wenet
from wenet.constraints import Bounds, Budget


def test_wenet_and_its_header_come_from_the_wheel():
    include = Path(wenet.get_include())
    assert include.resolve().is_relative_to(Path(sys.prefix).resolve())
    assert {path.name for path in include.iterdir()} == {"wenet_penalty.h", "wenet_penalty.pxd"}


def test_every_plug_in_loads_and_none_pulls_the_speech_toolkit():
    assert wenet.registry.failures() == ()
    assert "wenet" not in {distribution.name for distribution in metadata.distributions()}


@pytest.mark.parametrize(
    "choice",
    [
        {"penalty": "impact"},
        {"covariance": "tyler"},
        {"solver": "clarabel"},
        {"constraints": [Budget(), "beta-neutral"]},
        "risk-parity",
    ],
    ids=str,
)
def test_a_backtest_by_name_is_the_same_in_worker_processes(choice):
    returns = wenet.to_returns(wenet.simulate_prices(n_assets=20, n_days=400, seed=0))
    limits = {"constraints": [Budget(), Bounds(0, 0.3)]}
    models = {"model": choice if isinstance(choice, str) else wenet.MeanVariance(**limits | choice)}
    here = wenet.backtest(returns, models, train=126, hold=63)
    with joblib.parallel_config(backend="loky"):
        there = wenet.backtest(returns, models, train=126, hold=63, n_jobs=2)
    weights = here.weights["model"].to_numpy()
    assert weights.sum(axis=1) == pytest.approx(1.0)
    assert there.weights["model"].to_numpy() == pytest.approx(weights, abs=1e-8)

"""What was pickled with the release opens, whole, and the same calls give the same results."""

import pickle
import zipfile

import numpy as np
import pytest
from release import objects
from release.growth import RECORDED, assert_kept, recorded
from release.objects import contents, returns_for
from sklearn.base import clone

import wenet

CONTENTS = recorded("contents.json")
MODELS = [name.removeprefix("uses-") for name in CONTENTS if name.startswith("uses-")]
RESULTS = [name for name in CONTENTS if not name.startswith(("uses-", "fitted-"))]
# One model holds an estimator of scikit-learn's, which notes the version that pickled it.
pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


def load(name):
    with zipfile.ZipFile(RECORDED / "pickles.zip") as archive:
        return pickle.loads(archive.read(name))


@pytest.mark.parametrize("name", MODELS)
def test_a_fitted_model_works_as_it_did(name):
    model, returns, uses = load(f"fitted-{name}"), returns_for(name), CONTENTS[f"uses-{name}"]
    assert_kept(CONTENTS[f"fitted-{name}"], contents(model), tolerance=1e-7)
    assert np.allclose(model.predict(returns), returns @ model.weights_, rtol=0, atol=1e-14)
    assert model.score(returns) == pytest.approx(uses["score"])
    assert type(model).__name__ in repr(model)
    assert "volatility" in str(model)
    assert set(model.get_params()) >= set(uses["parameters"])
    if "worst_case" in uses:
        assert_kept(uses["worst_case"], contents(model.worst_case()))
    if hasattr(model, "problem_"):
        solution = model.solution_
        assert model.problem_.objective(solution.weights) == pytest.approx(solution.objective)
        assert wenet.solve(model.problem_).objective == pytest.approx(solution.objective, rel=1e-6)
        assert solution.solver in str(solution)
    assert contents(pickle.loads(pickle.dumps(model))) == contents(model)


@pytest.mark.parametrize("name", MODELS)
def test_a_model_fits_as_it_did(name):
    fitted = load(f"fitted-{name}")
    weights = np.array(fitted.weights_)
    for model in objects.models()[name], load(f"unfitted-{name}"), clone(fitted), fitted:
        model.fit(returns_for(name))
        assert np.array(model.weights_) == pytest.approx(weights, abs=1e-4 * abs(weights).max())
        assert not CONTENTS[f"fitted-{name}"].keys() - contents(model).keys()


def test_stored_models_run_in_a_backtest():
    names = ["default", "costs", "maximum-sharpe", "minimum-variance", "equal-weight"]
    stored = {name: load(f"fitted-{name}") for name in names}
    fresh = {name: objects.models()[name] for name in names}
    old, new = (wenet.backtest(objects.RETURNS, each, 60, 20) for each in (stored, fresh))
    assert old.returns.equals(new.returns)


@pytest.fixture(scope="module")
def computed():
    return objects.results()


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_opens_whole(name, computed):
    stored = load(name)
    assert type(stored) is type(computed[name])
    assert_kept(CONTENTS[name], contents(stored), tolerance=1e-7)
    assert str(stored)
    assert repr(stored)
    # Whatever has been added since falls back on a default.
    public = [each for each in dir(computed[name]) if each[0] != "_"]
    assert not [a for a in public if hasattr(computed[name], a) and not hasattr(stored, a)]


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_is_computed_as_it_was(name, computed):
    assert_kept(CONTENTS[name], contents(computed[name]))


def test_a_stored_backtest_is_tested_printed_and_reported(tmp_path):
    result = load("backtest")
    assert_kept(CONTENTS["sharpe-test"], contents(result.sharpe_test("model", "1/N")))
    assert all(name in str(result) for name in ["model", "1/N", "fixed"])
    page = tmp_path / "report.html"
    parts = {"orders": load("orders"), "path": load("path"), "frontier": load("frontier")}
    wenet.report.write_report(page, result, model=load("fitted-default"), **parts)
    assert "fixed" in page.read_text("utf-8")

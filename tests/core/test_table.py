import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wenet
from wenet import PiecewiseQuadratic

GRID = np.linspace(-6, 6, 4801)


def random_sum(seed, convex):
    """A table for three assets, and the same function written out."""
    rng = np.random.default_rng(seed)
    ridge, centers = rng.uniform(0, 1, 3), rng.choice([-1, 0, 0.5], (3, 3))
    below, above = rng.uniform(0 if convex else -0.6, 1, (2, 3, 3))
    table = 2 * PiecewiseQuadratic.quadratic(ridge / 2)
    for terms in zip(below, above, centers, strict=True):
        table += PiecewiseQuadratic.kink(*terms)

    def function(w):
        distance = w[..., None, :] - centers
        return ridge * w**2 + (np.where(distance > 0, above, -below) * distance).sum(axis=-2)

    return table, function, rng


@given(st.integers(0, 10**6), st.booleans())
def test_tables_add_exactly(seed, convex):
    table, function, rng = random_sum(seed, convex)
    for weights in (*rng.normal(size=(5, 3)), np.zeros(3)):
        np.testing.assert_allclose(table.values(weights), function(weights), atol=1e-12)
    bends = np.diff(function(np.tile(GRID[:, None], 3)), 2, axis=0)
    assert table.convex or not convex
    assert not table.convex or (bends > -1e-12).all()


@given(st.integers(0, 10**6), st.booleans())
def test_the_prox_is_the_global_minimum_within_the_bounds(seed, convex):
    table, function, rng = random_sum(seed, convex)
    point, step = rng.normal(size=3), rng.uniform(0.1, 2, 3)
    found = (table + PiecewiseQuadratic.box(np.full(3, -0.7), 2.0)).prox(point, step)

    def cost(w):
        return function(w) + (w - point) ** 2 / (2 * step)

    assert np.all((found >= -0.7) & (found <= 2))
    assert np.all(cost(found) <= cost(np.tile(GRID.clip(-0.7, 2)[:, None], 3)).min(axis=0) + 1e-12)


@pytest.mark.parametrize(
    ("knots", "pieces", "words"),
    [
        ([[0.0]], [[[0, 1, 0]]], "shape"),
        ([[0.0]], [[[0, 1, 0], [0, 1, 1]]], "jumps at a knot, for the asset in row 0"),
        ([[1.0, 0.0]], [[[0, 0, 0]] * 3], "do not ascend"),
        ([[0.0]], [[[np.nan, 0, 0]] * 2], "not finite"),
    ],
)
def test_a_malformed_table_is_refused(knots, pieces, words):
    with pytest.raises(wenet.InputError, match=words):
        PiecewiseQuadratic(knots, pieces)


@pytest.mark.parametrize(("l1", "l2"), [([1, 0], [2, 0]), ([1, -1], 2), (1, [2, -2])])
def test_an_elastic_net_is_the_sum_of_its_terms(l1, l2):
    rates, curvatures = np.broadcast_arrays(l1, l2)
    total = PiecewiseQuadratic.absolute(rates) + PiecewiseQuadratic.quadratic(curvatures)
    table = PiecewiseQuadratic.elastic(l1, l2)
    np.testing.assert_array_equal(table.coefficients, total.coefficients)
    assert (table.convex, table.bounded) == (total.convex, total.bounded)

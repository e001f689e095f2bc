from fractions import Fraction
from math import prod

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from laws import assert_mean, assert_same_law, rejection
from matplotlib.path import Path
from scipy import integrate, stats

import randfolio as rf
from randfolio import exact

METHODS = ["spacings", "exponentials", "novosyolov"]
COUNT = 40_000


def columns(points):
    return dict(enumerate(points.T)) | {"product": points[:, 0] * points[:, -1]}


@pytest.mark.parametrize("method", METHODS)
def test_three_ways_to_the_uniform_simplex(method):
    weights = exact.simplex(5, COUNT, method, seed=1)
    np.testing.assert_allclose(weights.sum(axis=1), 1)
    assert min(stats.kstest(each, stats.beta(1, 4).cdf).pvalue for each in weights.T) > 1e-4
    levels = [0.1, 0.05, 0, 0.2, 0.02]
    assert_mean((weights > levels).all(axis=1), exact.joint_survival(levels))
    assert exact.simplex(1, 2, method).tolist() == [[1], [1]]


@pytest.mark.parametrize("method", METHODS)
def test_sobol_points_beat_random_ones_even_from_the_cubes_corner(method):
    cube = stats.qmc.Sobol(3 + (method == "exponentials"), scramble=False).random(4096)
    weights = exact.cube_to_simplex(np.vstack([cube, np.ones_like(cube[0])]), method)
    np.testing.assert_allclose(weights.sum(axis=1), 1)
    assert np.abs(weights.mean(axis=0) - 0.25).max() < 0.3 * np.sqrt(3 / 80 / 4096)


@given(seed=st.integers(0, 2**32), n=st.integers(1, 30))
def test_novosyolovs_chain_ends_at_the_spacings(seed, n):
    cube = np.random.default_rng(seed).random((5, n))
    np.testing.assert_allclose(exact.cube_to_simplex(cube, "novosyolov"), exact.cube_to_simplex(cube), atol=1e-14)


def test_marsaglias_closed_forms():
    assert exact.joint_survival([[0.3], [1.2], [-1]], n=6) == pytest.approx([stats.beta(1, 5).sf(0.3), 0, 1])
    assert exact.joint_density([0.1, 0.3], n=6) == pytest.approx(stats.dirichlet([1, 1, 4]).pdf([0.1, 0.3, 0.6]))
    assert exact.joint_density([[0.1, 0.3], [0.8, 0.3], [-0.1, 0.3]], n=3) == pytest.approx([2, 0, 0])


def test_theorem_4_gives_independent_exponentials():
    sizes = exact.exponentials(exact.simplex(3, COUNT, "spacings", seed=2), seed=3)
    assert min(stats.kstest(each, "expon").pvalue for each in sizes.T) > 1e-4
    assert_mean((sizes > [0.3, 1, 0.2]).all(axis=1), np.exp(-1.5))


def test_shadow_draws_decrease_and_follow_the_ordered_uniform_law():
    weights = exact.dirichlet(4, COUNT, matrix=exact.monotone_matrix(4), seed=4)
    assert (np.diff(weights, axis=1) <= 0).all()
    assert_same_law(columns(weights), columns(-np.sort(-np.random.default_rng(5).dirichlet(np.ones(4), COUNT))))


@pytest.mark.parametrize("replace", [True, False])
def test_the_dartboard_and_its_dirichlet_twin_have_one_variance(replace):
    values, alpha = np.linspace(-1, 2, 10) ** 2, exact.concentration_of_darts(10, 4, replace)
    weights, law = exact.dartboard(10, COUNT, 4, replace, seed=6), exact.LinearStatistic(values, alpha)
    assert set(np.unique(weights)) <= ({0, 0.25, 0.5, 0.75, 1} if replace else {0, 0.25})
    np.testing.assert_allclose(weights.sum(axis=1), 1)
    assert_mean(weights @ values, law.mean)
    assert_mean((weights @ values - law.mean) ** 2, law.variance)
    assert exact.darts_of_concentration(10, alpha, replace) == pytest.approx(4)


def test_a_dartboard_with_unequal_areas():
    p = np.array([0.5, 0.3, 0.2, 0])
    assert_mean(exact.dartboard(4, COUNT, 7, p=10 * p, seed=7), p)
    hit = [p[k] + sum(p[first] * p[k] / (1 - p[first]) for first in range(4) if first != k) for k in range(4)]
    assert_mean(exact.dartboard(4, COUNT, 2, replace=False, p=p, seed=8) > 0, hit)


@pytest.mark.parametrize(("a", "b"), [(1e-3, 2e-3), (0.3, 0.9), (5, 2), (4e3, 1e3)])
def test_moments_are_the_betas(a, b):
    law = exact.LinearStatistic([5, 5, 2], [a / 4, 3 * a / 4, b])
    found = law.mean, law.variance, law.skewness, law.excess_kurtosis
    np.testing.assert_allclose(found, stats.beta(a, b, loc=2, scale=3).stats("mvsk"), rtol=1e-8)


def test_moments_and_cdf_of_a_shadow_match_draws():
    values, matrix, alpha = np.array([0.3, -1, 2, 0.5]), exact.monotone_matrix(4), [2, 1, 3, 1]
    law, seen = exact.LinearStatistic(values, alpha, matrix), exact.dirichlet(4, COUNT, alpha, matrix, seed=9) @ values
    scores = (seen - law.mean) / np.sqrt(law.variance)
    assert_mean(scores[:, None] ** np.arange(1, 5), [0, 1, law.skewness, law.excess_kurtosis + 3])
    assert_mean(seen[:, None] <= law.quantile([0.05, 0.5, 0.9]), [0.05, 0.5, 0.9])


@given(values=st.lists(st.integers(-50, 50), min_size=2, max_size=30, unique=True), level=st.integers(-60, 60))
def test_varsi_is_the_closed_form_in_exact_arithmetic(values, level):
    share = sum(Fraction(max(level - v, 0) ** (len(values) - 1), prod(u - v for u in values if u != v)) for v in values)
    assert exact.LinearStatistic(values).cdf(level) == pytest.approx(float(share), rel=1e-12, abs=1e-290)


def test_varsi_with_5000_assets_and_ties():
    law, beta = exact.LinearStatistic(np.arange(5000) < 1500), stats.beta(1500, 3500)
    np.testing.assert_allclose(law.cdf([0.2, 0.28, 0.3, 0.31]), beta.cdf([0.2, 0.28, 0.3, 0.31]), rtol=1e-9)
    np.testing.assert_allclose(law.quantile([0, 1e-9, 0.975, 1]), beta.ppf([0, 1e-9, 0.975, 1]), rtol=1e-9)
    spread = exact.LinearStatistic(np.linspace(-1, 1, 5001))
    assert spread.cdf([-np.inf, 0, np.inf]) == pytest.approx([0, 0.5, 1])
    flat = exact.LinearStatistic([0.1] * 3)
    assert (flat.cdf([0.09, 0.1]).tolist(), flat.quantile(0.3), flat.variance) == ([0, 1], 0.1, 0)


def test_ball_sphere_and_ellipsoid():
    assert stats.kstest(np.linalg.norm(exact.ball(7, COUNT, seed=10), axis=1) ** 7, "uniform").pvalue > 1e-4
    assert stats.kstest(exact.sphere(3, COUNT, seed=11)[:, 0], stats.uniform(-1, 2).cdf).pvalue > 1e-4
    shape, center, rng = np.array([[4, 1.5], [1.5, 1]]), np.array([1, -1]), np.random.default_rng(12)

    def form(x):
        return (((x - center) @ shape) * (x - center)).sum(axis=1)

    for surface, is_inside in [(False, lambda x: form(x) <= 2), (True, lambda x: np.abs(form(x) - 2) < 0.01)]:
        expected = rejection(lambda count: center + rng.uniform(-2.5, 2.5, (count, 2)), is_inside, 10_000)
        points = exact.ellipsoid(shape, 2, COUNT, center, surface, seed=13)
        assert is_inside(points).all()
        assert_same_law(columns(points), columns(expected))


def test_a_polygon_that_is_not_convex():
    corners = np.array([[0, 0], [4, 0], [4, 1], [1, 1], [1, 2], [3, 3.5], [0, 4]])
    rng, is_inside = np.random.default_rng(14), Path(corners).contains_points
    points = exact.polygon(corners, COUNT, seed=15)
    assert is_inside(points).all()
    assert_same_law(columns(points), columns(rejection(lambda k: rng.uniform(0, 4, (k, 2)), is_inside, COUNT)))


def test_polytopes_from_corners():
    corners = np.random.default_rng(16).standard_normal((12, 20))
    assert_mean((exact.polytope(corners, COUNT, seed=17) @ np.linalg.pinv(corners)) ** 2, 2 / (12 * 13))
    cube = np.vstack([np.indices((2,) * 4).reshape(4, -1).T, np.full(4, 0.3)])
    points = exact.polytope(cube * [1, 1e-6, 1, 1e3], COUNT, seed=18) / [1, 1e-6, 1, 1e3]
    assert min(stats.kstest(each, "uniform").pvalue for each in points.T) > 1e-4
    assert_mean(points.prod(axis=1), 1 / 16)
    assert_mean(exact.polytope([[0, 0], [1, 1], [4, 4]], COUNT, seed=19), 2)


@pytest.mark.parametrize("n", [2, 3, 6])
def test_the_polytope_of_a_body(n):
    body, rng = (
        rf.Body(n, [rf.Bounds(0, 1.7 / n), rf.Linear(np.arange(n), upper=n / 2 - 0.4)]),
        np.random.default_rng(20),
    )
    points = exact.polytope(body, COUNT, seed=21)
    assert body.violation(points).max() < 1e-12
    expected = rejection(lambda count: rng.dirichlet(np.ones(n), count), lambda w: body.violation(w) < 1e-12, 10_000)
    assert_same_law(columns(points), columns(expected))


def test_the_density_integrates_to_the_survival_function():
    mass = integrate.dblquad(lambda y, x: exact.joint_density([x, y], 5), 0.1, 0.8, 0.2, lambda x: 1 - x)[0]
    assert mass == pytest.approx(exact.joint_survival([0.1, 0.2], 5))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: exact.simplex(3, 5, "sorted"), "unknown method"),
        (lambda: exact.cube_to_simplex([[0.5, 1.5]]), "from 0 to 1"),
        (lambda: exact.exponentials([0.5, 0.6]), "on the simplex"),
        (lambda: exact.dirichlet(3, 5, [1, 0, 1]), "alpha must be positive"),
        (lambda: exact.dirichlet(3, 5, matrix=exact.monotone_matrix(3).T), "transposed"),
        (lambda: exact.dirichlet(2, 5, matrix=np.full((2, 2), 0.5)), "full rank"),
        (lambda: exact.dartboard(3, 5, 4, replace=False), "4 darts need"),
        (lambda: exact.LinearStatistic([1, np.nan]), "values has missing"),
        (lambda: exact.LinearStatistic([1, 2], 0.5).cdf(1), "whole numbers"),
        (lambda: exact.ellipsoid(np.diag([1, -1]), 1, 5), "not positive semi-definite"),
        (lambda: exact.ellipsoid(np.diag([1, 0]), 1, 5), "unbounded"),
        (lambda: exact.polygon([[0, 0], [1, 1], [1, 0], [0, 1]], 5), "edges cross"),
        (lambda: exact.polygon([[0, 0], [1, 1], [2, 2]], 5), "no area|edges cross"),
        (lambda: exact.polytope(rf.Body(30, [rf.Bounds(0, 0.1)]), 5), "too large"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()

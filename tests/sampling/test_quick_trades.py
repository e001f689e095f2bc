"""Baskets, reassignments and the shortcuts, against exact laws and exact arithmetic."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from laws import assert_mean, assert_same_law, rejection
from scipy import stats

import randfolio as rf
from randfolio.geometry.body import system_of
from randfolio.sampling.diagnostics import Monitor
from randfolio.sampling.driver import run_chains
from randfolio.sampling.problem import pose
from randfolio.sampling.walks.exchange import reassignment_design, running_sums
from randfolio.sampling.walks.exchange.kernel import run_exchange, state_of
from randfolio.sampling.walks.exchange.positions import is_under
from randfolio.sampling.walks.exchange.screen import passes, screen_of, set_levels
from randfolio.sampling.walks.exchange.shortlist import list_buyers, shortlist_for, sides_of
from randfolio.sampling.walks.exchange.walk import ExchangeWalk

pytestmark = pytest.mark.usefixtures("one_projection")
N, DRAWS = 12, 10_000
GROUP, OTHER = np.arange(N) % 2 == 0, np.arange(N) % 3 == 0
LAWS = {
    "uniform": np.ones(N),
    "two": np.full(N, 2.0),
    "uneven": np.resize([1, 1.3, 2, 9, 4], N),
    "small": np.r_[0.6, 0.5, np.geomspace(0.2, 0.004, N - 2)],
}


def all_kinds_of_limit(alpha, is_factored, has_distance, is_variance=False):
    """A body, its exact draws and their statistics. Each limit is set at a quantile of what the others leave."""
    rng = np.random.default_rng(1)
    rows, loadings, specific = rng.standard_normal((2, N)), rng.standard_normal((N, 2)), rng.uniform(0.5, 2, N)
    matrix, center = loadings @ loadings.T + np.diag(specific), alpha / alpha.sum()
    origin = 0 * center if is_variance else center

    def propose(count):
        weights = np.empty((count, N))
        for members, total in [(GROUP, 0.55), (~GROUP, 0.45)]:
            weights[:, members] = total * rng.dirichlet(alpha[members], count)
        return weights

    def describe(w):
        found = {"largest": w.max(axis=1), "band": w @ rows[0], "thin": w @ rows[1], "group": w @ OTHER}
        found |= {"risk": (((w - origin) @ matrix) * (w - origin)).sum(axis=1), "away": np.abs(w - center).sum(axis=1)}
        return found | {"squares": (w**2).sum(axis=1)} | {f"name {k}": w[:, k] for k in range(N)}

    thin = (0.4, 0.46) if alpha.min() >= 1 and not has_distance else (0.1, 0.8)
    shares = {"largest": (0, 0.9), "band": (0.1, 1), "group": (0, 0.9), "risk": (0, 0.6), "thin": thin}
    free, ends = describe(propose(20_000)), {}
    for name, quantiles in (shares | {"away": (0, 0.7)} if has_distance else shares).items():
        low, high = np.quantile(free[name], quantiles)
        ends[name] = (low if quantiles[0] else -np.inf, high if quantiles[1] < 1 else np.inf)
        free = {key: each[(free[name] >= low) & (free[name] <= high)] for key, each in free.items()}

    def is_inside(w):
        found = describe(w)
        return np.all([(found[name] >= low) & (found[name] <= high) for name, (low, high) in ends.items()], axis=0)

    limits = [
        rf.Bounds(0, ends["largest"][1]),
        rf.Linear(GROUP, 0.55, 0.55),
        *(rf.Linear(row, *ends[name]) for name, row in [("band", rows[0]), ("thin", rows[1]), ("group", OTHER)]),
        rf.Quadratic(rf.FactorCovariance(loadings, specific) if is_factored else matrix, ends["risk"][1], origin),
        *([rf.Turnover(center, ends["away"][1] / 2)] if has_distance else []),
    ]
    return rf.Body(N, limits), rejection(propose, is_inside, DRAWS), describe


@pytest.mark.parametrize(
    ("law", "covariance", "has_distance"),
    [
        ("uniform", "dense", False),
        ("uniform", "rough", False),
        ("uniform", "factored", False),
        ("two", "dense", False),
        ("uneven", "factored", False),
        ("uneven", "rough", False),
        ("uneven", "rough", True),
        ("small", "factored", True),
        ("small", "rough", True),
    ],
)
def test_the_walk_matches_rejection_under_all_kinds_of_limit_together(law, covariance, has_distance, monkeypatch):
    if covariance == "rough":  # with so high a ceiling, a record that was not checked would show
        monkeypatch.setattr(running_sums, "LONG_GRADIENT", 0)
        monkeypatch.setattr(running_sums, "DRIFT", 0.2)
    body, exact, describe = all_kinds_of_limit(LAWS[law], covariance == "factored", has_distance)
    draws = rf.sample(body, DRAWS, LAWS[law], walk="exchange", seed=2)
    assert draws.diagnostics.max_violation < 1e-11
    assert_same_law(describe(draws.weights), describe(exact))


@pytest.mark.parametrize("has_distance", [False, True])
def test_reassignments_under_a_tangent_plane_match_rejection(has_distance, monkeypatch):
    monkeypatch.setattr(running_sums, "LONG_GRADIENT", 0)
    monkeypatch.setattr(reassignment_design, "MOST_FIT", 1)
    body, exact, describe = all_kinds_of_limit(LAWS["small"], False, has_distance, is_variance=True)
    problem, rng = pose(body, LAWS["small"], None), np.random.default_rng(4)
    walk = ExchangeWalk(problem, "auto", rng)
    chains = [walk.start(number, rng) for number in range(4)]
    weights = run_chains(walk, chains, Monitor(problem.system, problem.alpha, rng), DRAWS, 10**8).weights
    assert walk.trades.inside_share < 0.95 and len(walk.trades.setup.limits.shapes) == 0
    assert (walk.trades.setup.reassignments.tries == 0) == has_distance
    assert body.violation(weights).max() < 1e-11
    assert_same_law(describe(weights), describe(exact))


def test_a_chain_that_never_gets_back_inside_stays_at_its_start():
    alpha, rng = np.full(40, 0.02), np.random.default_rng(6)
    setup = ExchangeWalk(pose(rf.Body(40), alpha, None), "auto", rng).trades.setup
    setup = setup._replace(limits=setup.limits._replace(unwalked=39.9 * np.eye(40)[None]))
    run_exchange(state_of(np.full(40, 1 / 40), setup), setup, np.uint64(1), records := np.zeros((3, 40)), 200)
    np.testing.assert_array_equal(records, 1 / 40)


def test_a_plane_far_from_its_cap_is_not_used():
    """Among independent stocks, variance comes from concentration, which no plane can limit."""
    alpha, rng = np.full(200, 0.01), np.random.default_rng(5)
    problem = pose(rf.Body(200, [rf.Variance(np.eye(200), 0.06)]), alpha, None)
    walk = ExchangeWalk(problem, "auto", rng)
    chains = [walk.start(number, rng) for number in range(4)]
    assert run_chains(walk, chains, Monitor(problem.system, alpha, rng), 100, 10**7).mixed
    assert len(walk.trades.setup.limits.unwalked) == 0


@given(seed=st.integers(0, 2**32), n=st.integers(2, 600), size=st.floats(1e-3, 1))
def test_a_shortlist_has_every_name_that_fits_and_none_that_is_far_from_it(seed, n, size):
    rng = np.random.default_rng(seed)
    rows, weights = rng.standard_normal((3, n)), np.full(n, 1 / n)
    lower, upper = rows @ weights - rng.uniform(0, 0.3, 3), rows @ weights + rng.uniform(0, 0.3, 3)
    limits = running_sums.arrays_of(system_of(rf.Body(n, [rf.Linear(rows, lower, upper)])))
    sides = sides_of(limits, np.arange(6) % 3, np.arange(6) < 3)
    values, found, holder = weights @ limits.columns, shortlist_for(sides), int(rng.integers(n))
    listed = found.names[: list_buyers(found, sides, values, holder, size)]
    after = values + size * (limits.columns - limits.columns[holder])
    excess = np.maximum(limits.row_lower - after, after - limits.row_upper)[:, :3]
    assert set(np.flatnonzero((excess <= 0).all(axis=1))) <= set(listed)
    assert (np.diff(listed) > 0).all()
    assert (excess[listed] <= size * np.ptp(limits.columns[:, :3], axis=0) / 126).all()


@pytest.mark.parametrize("alpha", [1, 2])
def test_three_thin_bands_among_300_names_leave_a_dirichlet_in_each_group(alpha):
    """Pair trades alone would hardly move a total. Each is nearly flat in its band, since the band is so thin."""
    groups = np.arange(300) % 4 == np.arange(3)[:, None]
    body = rf.Body(300, [rf.Linear(groups, 0.25 - 1e-5, 0.25 + 1e-5)])
    weights = rf.sample(body, 2000, alpha, walk="exchange", seed=3).weights
    assert_mean(((weights @ groups.T - 0.25) / 1e-5) ** 2, 1 / 3)
    inner = weights[:, groups[0]] / (weights @ groups[0])[:, None]
    assert_mean((inner**2).sum(axis=1), (alpha + 1) / (75 * alpha + 1))
    assert_mean((inner < 0.002).sum(axis=1), 75 * stats.beta(alpha, 74 * alpha).cdf(0.002))


@given(seed=st.integers(0, 2**32), n=st.integers(4, 30), width=st.floats(1e-6, 1))
def test_baskets_keep_each_groups_total_and_span_all_else(seed, n, width):
    rng = np.random.default_rng(seed)
    group, row = np.arange(n) < rng.integers(1, n), rng.standard_normal(n)
    body = rf.Body(n, [rf.Linear(group, *[group.mean()] * 2), rf.Linear(row, row.mean() - width, row.mean() + width)])
    baskets = ExchangeWalk(pose(body, None, None), "auto", rng).trades.baskets
    directions = np.zeros((len(baskets.names), n))
    np.add.at(directions, (np.arange(len(directions))[:, None], baskets.names), baskets.amounts)
    directions /= np.maximum(np.abs(directions).max(axis=1, keepdims=True), 1e-300)
    np.testing.assert_allclose(directions @ np.column_stack([group, ~group]), 0, atol=1e-14)
    assert np.linalg.matrix_rank(directions, tol=1e-8) == n - 2


@given(seed=st.integers(0, 2**32), width=st.floats(1e-6, 1))
def test_the_screen_passes_a_trade_up_to_its_wall_and_no_further(seed, width):
    rng = np.random.default_rng(seed)
    rows, weights = rng.standard_normal((11, 20)), rng.dirichlet(np.ones(20))
    lower, upper = rows @ weights - width * rng.uniform(0.5, 1, 11), rows @ weights + width * rng.uniform(0.5, 1, 11)
    limits = running_sums.arrays_of(pose(rf.Body(20, [rf.Linear(rows, lower, upper)]), None, None).system)
    values, screen = weights @ limits.columns, screen_of(limits, 1.0)
    set_levels(levels := np.empty(len(values), np.float32), screen, values)
    slopes = limits.columns[0] - limits.columns[1]
    rooms = np.where(slopes > 0, limits.row_upper - values, values - limits.row_lower)
    wall = (rooms[slopes != 0] / np.abs(slopes[slopes != 0])).min()
    assert passes(levels, screen, 0, 1, min(wall, weights[1]))
    assert not passes(levels, screen, 0, 1, wall + 1e-3)


@given(
    bases=st.tuples(*[st.floats(1e-20, 1e20)] * 2), powers=st.tuples(*[st.floats(-3, 3)] * 2), off=st.floats(1e-9, 0.3)
)
def test_odds_by_rough_logarithms_decide_as_exact_ones(bases, powers, off):
    for scale in (1, 1e-2, 1e-4):
        arguments = bases[0], scale * powers[0], bases[1], scale * powers[1]
        odds = math.prod(base ** (scale * power) for base, power in zip(bases, powers, strict=True))
        assert is_under(odds * (1 - off), *arguments)
        assert not is_under(odds * (1 + off), *arguments)

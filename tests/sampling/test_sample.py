import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from laws import assert_mean
from scipy import stats

import randfolio as rf

CAPPED = rf.Body(8, [rf.Bounds(0, 0.3)])


@pytest.mark.parametrize("scale", [1e-7, 1e-3, 1, 50])
def test_exact_draws_have_the_dirichlets_moments(scale):
    alpha = scale * np.array([1, 2, 3, 4.0])
    draws = rf.sample(rf.Body(4), 50_000, alpha, seed=1)
    law = stats.dirichlet(alpha)
    assert draws.diagnostics.walk == "exact"
    np.testing.assert_allclose(draws.weights.sum(axis=1), 1)
    assert_mean(draws.weights, law.mean())
    assert_mean((draws.weights - law.mean()) ** 2, law.var())


@pytest.mark.parametrize("walk", ["exact", "exchange"])
def test_five_free_stocks_are_uniform(walk):
    weights = rf.sample(rf.Body(5), 20_000, walk=walk, seed=2).weights
    assert_mean(weights, 0.2)
    assert_mean((weights - 0.2) ** 2, 2 / 75)


def test_constraints_that_cannot_bind_still_give_exact_draws():
    idle = [rf.Bounds(0, 1), rf.Linear(np.zeros(4), upper=0.1), rf.Quadratic(np.eye(4), 1e12, np.full(4, 0.25))]
    with_idle, without = rf.sample(rf.Body(4, idle), 10, seed=3), rf.sample(rf.Body(4), 10, seed=3)
    np.testing.assert_array_equal(with_idle.weights, without.weights)


def test_a_row_given_twice_or_in_other_units_changes_nothing():
    row = np.array([1.0, 1, 0, 0])
    rows = [rf.Linear(row, upper=0.5), rf.Linear(row, upper=0.5), rf.Linear(1e9 * row, upper=5e8)]
    total = rf.sample(rf.Body(4, rows), 10_000, seed=4).weights @ row
    assert_mean(total, stats.beta(2, 2).expect(lb=0, ub=0.5, conditional=True))


@pytest.mark.parametrize(
    "constraints",
    [
        [rf.Linear([1, 1, 0, 0], 0.5, 0.5)],
        [rf.Linear([1, 1, 0, 0], lower=0.5), rf.Linear([1, 1, 0, 0], upper=0.5)],
        [rf.Linear([1, 1, 0, 0], lower=0.5), rf.Linear([0, 0, 1, 1], lower=0.5)],
    ],
)
def test_stated_and_implied_equalities_hold_in_every_draw(constraints):
    weights = rf.sample(rf.Body(4, constraints), 10_000, seed=5).weights
    np.testing.assert_allclose(weights[:, :2].sum(axis=1), 0.5, atol=1e-10)
    assert_mean(weights[:, 0], 0.25)
    assert_mean((weights[:, 0] - 0.25) ** 2, 0.25 / 12)


def test_names_forced_to_zero_or_pinned_stay_there():
    body = rf.Body(6, [rf.Bounds([0, 0, 0.2, 0, 0, 0], [1, 1, 0.2, 1, 1, 1]), rf.Linear([1, 1, 0, 0, 0, 0], upper=0)])
    draws = rf.sample(body, 5000, 0.3, seed=6)
    assert draws.diagnostics.converged
    assert (draws.weights[:, :3] == [0, 0, 0.2]).all()
    assert_mean(draws.weights[:, 3:] ** 2, 0.64 * 0.3 * 1.3 / (0.9 * 1.9))


def test_wide_bounds_and_a_variance_limit_without_bounds_sample_normally():
    assert_mean(rf.sample(rf.Body(20, [rf.Bounds(-5, 5)]), 2000, seed=7).weights, 0.05)
    ball = rf.sample(rf.Body(4, [rf.Bounds(None, None), rf.Quadratic(np.eye(4), 4.25)]), 5000, seed=8).weights
    assert_mean(((ball - 0.25) ** 2).sum(axis=1), 4 * 3 / 5)  # a ball of radius 2 in three dimensions


def test_draws_are_close_to_independent():
    draws = rf.sample(rf.Body(30, [rf.Bounds(0, 0.1)]), 4000, 0.05, seed=9)
    squares = (draws.weights**2).sum(axis=1)
    assert draws.diagnostics.min_ess >= 4000
    assert abs(np.corrcoef(squares[1:], squares[:-1])[0, 1]) < 0.2


def test_a_seed_fixes_the_draws():
    seed = np.random.SeedSequence(1)
    first, again, other = (rf.sample(CAPPED, 7, 0.5, seed=each).weights for each in (seed, seed, 2))
    assert first.shape == (7, 8)
    np.testing.assert_array_equal(first, again)
    assert not np.array_equal(first, other)
    assert len(np.unique(first, axis=0)) == 7  # chains differ too


@pytest.mark.parametrize("budget", [1, 20_000])
def test_a_spent_budget_warns_and_still_returns_valid_portfolios(budget):
    with pytest.warns(rf.ConvergenceWarning, match="max_moves"):
        draws = rf.sample(rf.Body(100, [rf.Bounds(0, 0.05)]), 500, 0.01, seed=1, max_moves=budget)
    assert not draws.diagnostics.converged
    assert draws.diagnostics.moves <= max(budget, 1500)
    assert draws.weights.shape == (500, 100)
    assert draws.diagnostics.max_violation < 1e-12


@pytest.mark.parametrize(
    ("body", "arguments", "message"),
    [
        (CAPPED, {"count": 0}, "count must be"),
        (CAPPED, {"count": 2.5}, "count must be"),
        (CAPPED, {"alpha": 0}, "alpha must be positive"),
        (CAPPED, {"alpha": [1, 2]}, "alpha has shape"),
        (CAPPED, {"walk": "exchang"}, "Did you mean 'exchange'"),
        (CAPPED, {"walk": "exact"}, "only the plain simplex"),
        (rf.Body(3, [rf.Bounds(-1, 1)]), {"alpha": 0.5}, "no negative weights"),
        (rf.Body(20, [rf.Linear(np.linspace(0.5, 1.5, 20), 1 - 1e-9, 1 + 1e-9, name="beta")]), {}, "'beta'"),
        (rf.Body(4, [rf.Linear([1, -1, 0, 0], lower=0, name="order")]), {"alpha": 0.01}, "'order'.*rounding"),
    ],
)
def test_bad_requests_are_refused_by_name(body, arguments, message):
    with pytest.raises(ValueError, match=message):
        rf.sample(body, **{"count": 10} | arguments)


@given(seed=st.integers(0, 2**32), n=st.integers(2, 12), alpha=st.sampled_from([None, 0.05, 0.7, 3.0]))
def test_draws_meet_every_constraint(seed, n, alpha):
    rng = np.random.default_rng(seed)
    inside, rows = rng.dirichlet(np.full(n, 3)), rng.standard_normal((2, n))
    lower, upper, limit = inside / 2, inside * 2, 1.3 * inside @ inside
    bands = rf.Linear(rows, rows @ inside - 0.2, rows @ inside + 0.1)
    body = rf.Body(n, [rf.Bounds(lower, upper), bands, rf.Quadratic(np.eye(n), limit)])
    weights = rf.sample(body, 50, alpha, seed=seed).weights
    np.testing.assert_allclose(weights.sum(axis=1), 1, atol=1e-12)
    assert ((weights >= lower) & (weights <= upper + 1e-12)).all()
    assert (np.abs((weights - inside) @ rows.T + 0.05) <= 0.15 + 1e-12).all()
    assert ((weights**2).sum(axis=1) <= limit + 1e-12).all()

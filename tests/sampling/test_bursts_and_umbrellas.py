"""Bursts and umbrellas against exact laws, each by itself and within its walk."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from laws import assert_mean, assert_same_law, rejection
from scipy.integrate import quad

import randfolio as rf
from randfolio.funds.rules import managers
from randfolio.sampling.diagnostics import Monitor
from randfolio.sampling.driver import run_chains
from randfolio.sampling.problem import pose
from randfolio.sampling.rebalancing.pilot import WalkLength
from randfolio.sampling.rebalancing.sampler import RebalanceSampler
from randfolio.sampling.walks.exchange import burst_design, reassignment_design, running_sums, umbrella_design
from randfolio.sampling.walks.exchange.bursts import ANY, LIKE, SHIFT, SHIFT_SLOW, run_burst
from randfolio.sampling.walks.exchange.kernel import state_of
from randfolio.sampling.walks.exchange.positions import list_positions
from randfolio.sampling.walks.exchange.setup import listed_by
from randfolio.sampling.walks.exchange.walk import ExchangeWalk
from randfolio.sampling.walks.sparse_loads import is_within

pytestmark = pytest.mark.usefixtures("one_projection")
N, DRAWS = 12, 6000
ALPHA = np.r_[0.6, 0.4, np.geomspace(0.15, 0.01, N - 2)]
ROWS = np.random.default_rng(1).standard_normal((10, N))
LOWER, UPPER = np.r_[0.0, 0.01, np.zeros(N - 2)], np.resize([0.7, 0.5, 0.6], N)
BANDS = np.quantile(np.random.default_rng(2).dirichlet(ALPHA, 4000) @ ROWS.T, [0.07, 0.93], axis=0)
LIMITS = [rf.Bounds(LOWER, UPPER), rf.Linear(ROWS, *BANDS)]
COVARIANCE = 0.2 + np.diag(np.linspace(0.3, 1, N))


def exact_draws(count, is_kept=lambda w: True):
    def is_inside(w):
        in_bands = ((w @ ROWS.T >= BANDS[0]) & (w @ ROWS.T <= BANDS[1])).all(axis=1)
        return ((w >= LOWER) & (w <= UPPER)).all(axis=1) & in_bands & is_kept(w)

    rng = np.random.default_rng(3)
    return rejection(lambda size: rng.dirichlet(ALPHA, size), is_inside, count)


def variance(w):
    return ((w @ COVARIANCE) * w).sum(axis=1)


def measures(w):
    held = {f"above {size}": (w > size).sum(axis=1) * 1.0 for size in (1e-30, 1e-9, 0.01, 0.05, 0.2)}
    return dict(enumerate(w.T)) | held | {"squares": (w**2).sum(axis=1), "smallest": w[:, N // 2 :].sum(axis=1)}


def states(count):
    return np.random.default_rng(4).integers(2**64, size=count, dtype=np.uint64)


@pytest.mark.parametrize("sweeps", [[LIKE, LIKE], [ANY, ANY], [SHIFT, SHIFT_SLOW]], ids=["like", "any", "shift"])
def test_bursts_keep_the_law_by_themselves(sweeps, monkeypatch):
    """Large alphas take part, and the typical size is far off, so that the last Metropolis step matters."""
    monkeypatch.setattr(burst_design, "LARGEST_ALPHA", 0.5)
    body, (starts, exact) = rf.Body(N, LIMITS), np.split(exact_draws(4 * DRAWS), [DRAWS // 2])
    setup = ExchangeWalk(pose(body, ALPHA, None), "auto", np.random.default_rng(5)).trades.setup
    limits, proposals = setup.limits, setup.proposals._replace(slow_chance=listed_by(np.resize([5.0, 0, 1], N), 99)[1])
    design = burst_design.bursts_of(limits, proposals, np.tile(sweeps, 3), 0.003)
    moved, chain = starts.copy(), state_of(starts[0], setup)
    for weights, state in zip(moved, states(len(moved)), strict=True):
        running_sums.recompute(weights, limits, chain.sums)
        for _ in range(4):
            list_positions(weights, proposals, chain.scratch)
            state = np.uint64(run_burst(weights, state, limits, chain.sums, proposals, design, *chain[3::2]))
    np.testing.assert_allclose(chain.sums.values, moved[-1] @ limits.columns, atol=1e-13)
    assert (np.abs(moved - starts).max(axis=1) > 1e-3).mean() > 0.5
    assert body.violation(moved).max() < 1e-13
    assert_same_law(measures(moved), measures(exact))


def test_a_walk_with_bursts_under_a_tangent_plane_matches_rejection(monkeypatch):
    monkeypatch.setattr(running_sums, "LONG_GRADIENT", 0)
    monkeypatch.setattr(reassignment_design, "MOST_FIT", 1)
    monkeypatch.setattr(burst_design, "LARGEST_ALPHA", 1)
    body, rng = rf.Body(N, [*LIMITS, rf.Variance(COVARIANCE, 0.36)]), np.random.default_rng(6)
    walk = ExchangeWalk(problem := pose(body, ALPHA, None), "auto", rng)
    chains = [walk.start(number, rng) for number in range(4)]
    weights = run_chains(walk, chains, Monitor(problem.system, ALPHA, rng), DRAWS, 10**8).weights
    assert len(walk.trades.setup.bursts.kinds) and walk.trades.inside_share < 0.95
    assert body.violation(weights).max() < 1e-11
    assert_same_law(measures(weights), measures(exact_draws(DRAWS, lambda w: variance(w) <= 0.36)))


@pytest.mark.parametrize(
    "limit",
    [
        rf.Variance(COVARIANCE, 0.36),
        rf.Turnover(1 / N, 0.7),
        rf.MaxHoldings(3, 0.1),
        rf.Linear(np.arange(N) % 2, 0.5, 0.5),
    ],
    ids=["quadratic", "distance", "rule", "fixed total"],
)
def test_no_burst_runs_under_a_limit_that_it_would_not_check(limit, monkeypatch):
    monkeypatch.setattr(burst_design, "LARGEST_ALPHA", 1)
    for limits, is_suited in [(LIMITS[:1], True), ([LIMITS[0], limit], False)]:
        problem = pose(rf.Body(N, limits), ALPHA, None)
        setup = ExchangeWalk(problem, "auto", np.random.default_rng(7)).trades.setup
        assert burst_design.suits_bursts(setup.limits, setup.proposals, problem.point) == is_suited


@given(seed=st.integers(0, 2**32), off=st.floats(1e-9, 0.1))
def test_the_larger_weights_never_decide_wrongly_on_a_cap(seed, off):
    rng = np.random.default_rng(seed)
    weights, matrix = rng.dirichlet(np.full(200, 0.05)), 1 + np.diag(rng.uniform(0, 1, 200))
    matrix /= weights @ matrix @ weights
    for scale in (1 - off, 1 + off):
        room = np.empty(200, np.uint64), np.empty(200)
        assert is_within(weights, scale * matrix, scale * matrix.max(), *room) == (scale < 1)


def test_umbrellas_keep_the_law_nearly_by_themselves(monkeypatch):
    """Exact draws stay exact under dozens of turns for each Gibbs step, which could otherwise hide a bias."""
    for name, value in {"LARGEST_ALPHA": 0.2, "LARGEST_TOP": 0.55, "MASS": 0.1, "FLOOR": 0.08}.items():
        monkeypatch.setattr(umbrella_design, name, value)
    body, held = rf.Body(N, [*LIMITS, rf.Variance(COVARIANCE, 0.45)]), ALPHA / ALPHA.sum()
    drawn = exact_draws(4 * DRAWS, lambda w: (variance(w) <= 0.45) & (np.abs(w - held).sum(axis=1) <= 1.1))
    starts, exact = np.split(drawn, [DRAWS])
    sampler = RebalanceSampler(body, ALPHA).under_umbrellas()
    setup = sampler._setup.proposing(tries=0 * sampler._setup.proposals.tries)
    sampler._setup = setup._replace(round_moves=1, umbrellas=setup.umbrellas._replace(turns=40))
    moved = sampler.walk(starts, np.tile(held, (DRAWS, 1)), np.full(DRAWS, 1.1), states(DRAWS), 1, 4)[:, 0]
    assert ((moved > 0.04) != (starts > 0.04)).any(axis=1).mean() > 0.7
    assert body.violation(moved).max() < 1e-12 and np.abs(moved - held).sum(axis=1).max() < 1.1 + 1e-9
    assert_same_law(measures(moved), measures(exact))


def needed_name(count, moves, has_umbrellas=True):
    """Name 0 has an alpha of 1e-5, but meets a row with half the weight of name 1, and name 2 presses for weight."""
    body = rf.Body(5, [rf.Bounds(0, [0.04, 1, 1, 0.04, 0.04]), rf.Linear([2, 1, 0, 0, 0], lower=0.1)])
    sampler = RebalanceSampler(body, [1e-5, 1, 320, 1e-5, 1e-5])
    sampler, starts = sampler.under_umbrellas() if has_umbrellas else sampler, np.tile([0, 0.1, 0.9, 0, 0], (count, 1))
    weights = sampler.walk(starts, starts, np.full(count, np.inf), states(count), 1, moves)[:, 0]
    assert body.violation(weights).max() < 1e-12
    return weights[:, 0]


def test_umbrellas_carry_a_name_across_a_barrier_that_stops_the_plain_walk(monkeypatch):
    """With name 1 integrated out, the weight w of name 0 has the density w^(alpha - 1) (0.9 + w)^320."""
    monkeypatch.setattr(umbrella_design, "MASS", 0.5)  # only one name needs an umbrella
    held, small = (
        quad(lambda w: w ** (1e-5 - 1) * (1 + w / 0.9) ** 320, *ends)[0] for ends in [(0.02, 0.04), (1e-9, 0.02)]
    )
    chance = held / (held + small + 1e-9**1e-5 / 1e-5)
    assert_mean(needed_name(300, 3000) > 0.02, chance)
    assert (needed_name(100, 3000, has_umbrellas=False) > 0.02).mean() < chance / 2


def test_an_umbrella_that_is_far_too_high_lets_its_name_go(monkeypatch):
    """A walk that gave up would be back at its start, where the name is exactly 0, as it is in 99% of empty draws."""
    monkeypatch.setattr(umbrella_design, "MASS", 1e9)
    assert (needed_name(12, 300) > 0.02).any()


@pytest.mark.parametrize(("lean", "moves"), [(0, [100, 400, 650, 900]), (2, [100, 400, 650, 966])])
def test_a_team_that_leans_walks_under_umbrellas(monkeypatch, lean, moves):
    plain, limits = RebalanceSampler(rf.Body(5, [rf.Bounds(0, 0.4)]), [1e-5, 1e-5, 1, 1, 1]), []

    def pilot(sampler, start, held, reach, rng, criterion):
        limits.append(criterion.most_moves)
        assert (sampler._setup.umbrellas.turns > 0) == bool(lean)
        return WalkLength(100 * len(limits) ** 2, True)

    monkeypatch.setattr(managers, "find_walk_length", pilot)
    rule = managers.RandomManagers(SimpleNamespace(lean=lean), [1], 1, None, None, None)
    assert [rule._length(plain, None, None, 1.0, None).moves for _ in range(6)] == [*moves[:3], *moves[2:], moves[3]]
    assert limits == [64_000 if lean else 16_000] * 4


def test_no_umbrella_opens_under_a_size_rule():
    body = rf.Body(5, [rf.Bounds(0, 0.6), rf.MaxHoldings(3, 0.01)])
    assert RebalanceSampler(body, [1e-5, 1e-5, 1, 1, 1]).under_umbrellas()._setup.umbrellas.turns == 0

"""How often the exchange walk tries each kind of pair trade, and on which names. Nothing here changes the law."""

import math
from typing import Any

import numpy as np

from randfolio.arrays import Floats, Ints
from randfolio.geometry.system import System
from randfolio.sampling.diagnostics import largest_names
from randfolio.sampling.problem import Problem
from randfolio.sampling.walks.exchange.burst_design import SWEEPS, bursts_of, suits_bursts
from randfolio.sampling.walks.exchange.kernel import Setup
from randfolio.sampling.walks.exchange.partners import MATCHINGS, choose_partners
from randfolio.sampling.walks.exchange.positions import Proposals
from randfolio.sampling.walks.exchange.reassignments import Reassignments
from randfolio.sampling.walks.exchange.running_sums import arrays_of
from randfolio.sampling.walks.exchange.screen import screen_of
from randfolio.sampling.walks.exchange.shortlist import sides_of
from randfolio.sampling.walks.exchange.umbrella import Umbrellas

TRIES_A_MOVE = (18, 14, 14, 10, 8, 20, 6)  # by the kinds of positions.py
TRIES_BESIDE_BURSTS, REASSIGNMENTS_BESIDE_BURSTS = (2, 0, 4, 0, 2, 22, 0), 1.25
BURST_STRETCH = 4 / 3  # of a round, so that a move takes about as long as without
LEAST_POSITION = 0.1  # of a typical position
USUAL_POSITION, LARGEST_POSITION = 0.02, 0.12  # before any draw is seen, and at most
CANDIDATE_SLOTS = 8  # for each name, on average
SLOW_SLOTS = 1000
SELDOM_HELD = 0.03  # a group with less alpha
SPARSE_ALPHA = 0.05  # with less, a name is negligible a tenth of the time or more


def trades_positions(problem: Problem) -> bool:
    return bool(np.quantile(problem.alpha[problem.system.free], 0.25) < SPARSE_ALPHA)


def tries_a_move(problem: Problem) -> Ints:
    """Fewer where there are few names, or many weights are small but not negligible: those need the plain steps."""
    free = problem.system.free
    share = np.clip(min(2 / problem.alpha[free].sum(), free.sum() / 200), 0.25, 1)
    return np.ceil(share * np.array(TRIES_A_MOVE)).astype(np.int64)


def listed_by(shares: Floats, slots: int) -> tuple[Ints, Floats]:
    """A list with each name about in proportion to its share, and at least once unless that is 0; and those shares."""
    counts = np.ceil(slots * shares / shares.sum()).astype(np.int64)
    return np.repeat(np.arange(len(shares)), counts), counts / counts.sum()


def set_up(problem: Problem, rng: np.random.Generator, matchings: int = MATCHINGS) -> Setup:
    system = problem.system
    assert problem.groups is not None
    _, groups, sizes = np.unique(problem.groups, return_inverse=True, return_counts=True)
    starts = np.where(sizes > 1, np.cumsum(np.where(sizes > 1, sizes, 0)) - sizes, -1)
    movable, alpha = problem.movable, problem.alpha * (sizes[groups] > 1)
    largest_split = float(np.clip(np.median(system.upper[movable]), 1e-6, 1))
    least_position = LEAST_POSITION * min(largest_split, USUAL_POSITION)
    limits, tries = arrays_of(system, for_walk=True), tries_a_move(problem)
    round_moves = max(1000, 2 * system.n) // tries.sum() if trades_positions(problem) else 0
    proposals = Proposals(
        problem.alpha,
        starts[groups],
        choose_partners(system, problem.alpha, groups, rng, matchings=matchings),
        *listed_by(alpha, CANDIDATE_SLOTS * system.n),
        *listed_by(_is_large(alpha) * 1.0, SLOW_SLOTS),
        least_position=least_position,
        largest_split=largest_split,
        # About a split's odds. Where they are poor, the tries are better spent on merges.
        split_share=float(np.clip(5 * alpha.sum() * largest_split, 0.01, 0.5)),
        tries=round_moves * tries,
        screen=screen_of(limits, np.abs(problem.point).sum()),
    )
    no_sides = sides_of(limits, np.empty(0, dtype=np.int64), np.empty(0, dtype=bool))
    no_reassignments = Reassignments(no_sides, 0, 0.0, 0.0, 0.0, 0.0, proposals.slow, proposals.slow_chance)
    by_weight, no_tilt, watched = problem.is_dirichlet, np.empty(0), _watched(system, alpha)
    no_names = np.empty(0, dtype=np.int64)
    no_umbrellas = Umbrellas(0, 0, 0, 0, no_tilt, no_tilt, no_tilt, no_tilt, no_names, no_names)
    rest = no_tilt, no_reassignments, watched, no_umbrellas, bursts_of(limits, proposals, no_names, 1.0)
    return Setup(limits, proposals, int(round_moves), by_weight, movable, sizes[groups], *rest)


def focus_of(setup: Setup, visited: Floats) -> dict[str, Any]:
    """The changes that fit the proposals to (chains, records, n) weights: to their positions, and the names that lag.

    A name matters if it is large, or makes much of some row's variance.
    """
    proposals, columns = setup.proposals, setup.limits.columns
    visited = visited[:, visited.shape[1] // 4 :]
    can_move, spread = proposals.group >= 0, visited.var(axis=(0, 1))
    typical = float(np.square(visited[:, -1, can_move]).sum() / visited[:, -1, can_move].sum())
    least = LEAST_POSITION * min(max(typical, 1e-6), LARGEST_POSITION, proposals.largest_split)

    parts = np.square(columns - visited[:, -1].mean(axis=0) @ columns) * spread[:, None]
    matters = np.minimum(3 * (parts / np.maximum(parts.sum(axis=0), 1e-300)).max(axis=1, initial=0), 1)
    matters = np.maximum(matters * (matters > 0.15), _is_large(proposals.alpha * can_move)) * can_move
    names = np.flatnonzero(matters * (spread > (least / 10) ** 2))
    if not len(names):
        return {"least_position": least}
    jumps = np.square(np.diff(visited[..., names], axis=1)).mean(axis=(0, 1))
    lags = np.clip(4 * spread[names] / np.maximum(jumps, 1e-300) - 1, 1, 60)  # autocorrelation times, as of an AR(1)
    urgency, shares = np.clip(matters[names] * lags / np.median(lags), 0.3, 3) ** 1.5, np.zeros(len(spread))
    shares[names] = np.maximum(proposals.slow_chance[names], 0.01) * urgency
    slow, slow_chance = listed_by(shares, SLOW_SLOTS)
    return {"least_position": least, "slow": slow, "slow_chance": slow_chance}


def rematched(setup: Setup, problem: Problem, visited: Floats, rng: np.random.Generator) -> Setup:
    assert problem.groups is not None
    seen = visited[:, ::2].reshape(-1, visited.shape[2])
    partners = choose_partners(problem.system, problem.alpha, problem.groups, rng, seen)
    return setup.proposing(partners=partners)


def with_bursts(setup: Setup, visited: Floats) -> Setup:
    """Bursts take over from most tries and reassignments, where the rows are tight enough for the latter."""
    limits, proposals, seen = setup.limits, setup.proposals, visited[:, -1]
    if not setup.reassignments.tries or not suits_bursts(limits, proposals, seen):
        return setup
    moves, typical = math.ceil(BURST_STRETCH * setup.round_moves), float(np.square(seen).sum() / seen.sum())
    return setup._replace(
        round_moves=moves,
        reassignments=setup.reassignments._replace(tries=math.ceil(REASSIGNMENTS_BESIDE_BURSTS * moves)),
        bursts=bursts_of(limits, proposals, np.array(SWEEPS), typical),
    ).proposing(tries=moves * np.array(TRIES_BESIDE_BURSTS))


def _watched(system: System, alpha: Floats) -> Ints:
    """The names whose tiny weights decide a statistic's rank: the largest, and those of groups often left empty."""
    groups = (rows := system.rows.bands.main.matrix)[np.isin(rows, (0, 1)).all(axis=1)]
    shares = np.where(groups[groups @ alpha < SELDOM_HELD].any(axis=0), alpha, 0)
    return np.flatnonzero(_is_large(alpha) | _is_large(shares))


def _is_large(alpha: Floats) -> np.ndarray:
    return np.isin(np.arange(len(alpha)), largest_names(alpha)) & (alpha > 0)

"""The compiled pair-exchange move."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from randfolio.arrays import Floats, Ints
from randfolio.sampling.walks.base import Chain
from randfolio.sampling.walks.compiling import allocation_free
from randfolio.sampling.walks.exchange.bursts import Bursts, Slots, run_burst, slots_for
from randfolio.sampling.walks.exchange.positions import Proposals, Scratch, list_positions, trade_positions
from randfolio.sampling.walks.exchange.reassignments import Reassignments, reassign_weights
from randfolio.sampling.walks.exchange.running_sums import (
    MOST_WAITS,
    ConstraintArrays,
    RunningSums,
    keep,
    pair_room,
    recompute,
    record_if_inside,
    record_move,
    recount_pair,
    refresh_is_due,
    sums_for,
)
from randfolio.sampling.walks.exchange.shortlist import Shortlist, shortlist_for
from randfolio.sampling.walks.exchange.small_weights import redraw_small_weights
from randfolio.sampling.walks.exchange.umbrella import Umbrellas, are_free, cross_barriers, lowered_if_due, release
from randfolio.sampling.walks.pair_law import redraw_pair, uniform
from randfolio.sampling.walks.sparse_loads import is_within

RANDOM_PARTNER_SHARE = 0.1  # also what keeps the graph of partners connected
HELD_PAIR_SHARE = 0.1
NEGLIGIBLE_STEP = 1e-17  # below the rounding error of any slack


class Setup(NamedTuple):
    """All that the kernel knows of the body and the law. Chains share it, and none changes it.

    A round of `trade_positions` and `reassign_weights` follows every ``round_moves`` moves, unless that is 0.
    ``movable`` lists the assets that can move, group by group; an asset's group is ``group_size`` entries of it from
    ``proposals.group``. A ``tilt`` (n,) multiplies the density by exp(tilt @ weights); it is empty otherwise, and
    always if there are rounds. A round also redraws the small weights of the ``watched`` names, and may go on to
    `cross_barriers` or `run_burst`.
    """

    limits: ConstraintArrays
    proposals: Proposals
    round_moves: int
    by_weight: bool
    movable: Ints
    group_size: Ints
    tilt: Floats
    reassignments: Reassignments
    watched: Ints
    umbrellas: Umbrellas
    bursts: Bursts

    def proposing(self, **changes: Any) -> "Setup":
        return self._replace(proposals=self.proposals._replace(**changes))


class ChainState(NamedTuple):
    """One chain's (n,) ``weights``, and what the kernel keeps up to date with them."""

    weights: Floats
    sums: RunningSums
    tree: Floats
    scratch: Scratch
    shortlist: Shortlist
    slots: Slots


def state_of(weights: Floats, setup: Setup) -> ChainState:
    """The kernel fills in all but the weights."""
    n, rows = setup.limits.columns.shape
    tree, (held, slots) = np.zeros(2 << math.ceil(math.log2(n))), np.empty((2, n + 1), dtype=np.int64)
    scratch = Scratch(
        np.zeros(1, np.int64), held, slots, np.zeros(rows, np.float32), np.empty(n, np.uint64), np.empty(n)
    )
    shortlist = shortlist_for(setup.reassignments.sides)
    return ChainState(weights, sums_for(setup.limits), tree, scratch, shortlist, slots_for(n, rows))


def run_pairs(setup: Setup, chain: Chain, records: int, thin: int) -> Floats:
    """As `Walk.advance`."""
    visited = np.empty((records, len(chain.point)))
    chain.state = np.uint64(run_exchange(state_of(chain.point, setup), setup, chain.state, visited, thin))
    return visited


@njit(inline="always")
def _pick_by_weight(tree: Floats, position: float) -> int:
    """Descend a binary tree of sums to a leaf, with chance in proportion to the leaf."""
    leaves, node, target = len(tree) // 2, 1, position * tree[1]
    while node < leaves:
        left = tree[np.uint64(2 * node)]
        goes_right = target >= left
        target -= left * goes_right
        node = 2 * node + int(goes_right)
    return node - leaves


@njit(inline="always")
def _set_leaf(tree: Floats, leaf: int, value: float) -> None:
    node = leaf + len(tree) // 2
    tree[node] = value
    while node > 1:
        value += tree[np.uint64(node ^ 1)]
        node >>= 1
        tree[np.uint64(node)] = value


@njit(inline="always")
def _build_tree(tree: Floats, weights: Floats, group_start: Ints) -> None:
    leaves = len(tree) // 2
    for asset in range(len(weights)):
        tree[leaves + asset] = weights[asset] if (group_start[asset] >= 0) & (weights[asset] > 1e-290) else 0.0
    width = leaves // 2
    while width:
        for node in range(np.uint64(width), np.uint64(2 * width)):
            tree[node] = tree[node + node] + tree[node + node + np.uint64(1)]
        width //= 2


@allocation_free
def run_exchange(chain: ChainState, setup: Setup, state: np.uint64, records: Floats, thin: int) -> np.uint64:
    """Move the chain in place, fill ``records`` (r, n) every ``thin`` moves, and return the generator's ``state``.

    Moves do not count while a name is under an umbrella.
    """
    limits, proposals, round_moves, by_weight, movable, group_size, tilt, reassignments, watched, _, _ = setup
    umbrellas, bursts = setup.umbrellas, setup.bursts
    alpha, partners, group_start = proposals.alpha, proposals.partners, proposals.group
    lower, rules, n = limits.lower, limits.rules, len(limits.lower)
    weights, sums, tree, scratch, shortlist, slots = chain
    until_round, record, is_counted, debt = round_moves, 0, True, 0
    # The points at which a walk gets back inside have the law only if the rounds' timing is random.
    if len(limits.unwalked):
        state, phase = uniform(state)
        until_round = 1 + int(phase * round_moves)
    widest = 0.0
    for k in range(len(limits.unwalked)):
        for asset in range(n):
            widest = max(widest, limits.unwalked[k, asset, asset])
    keep(weights, records, 0)
    recompute(weights, limits, sums)
    _build_tree(tree, weights, group_start)

    for stretch in range((1 + MOST_WAITS) * len(records)):
        if record == len(records):
            break
        left = thin
        for _ in range(MOST_WAITS * (thin + 100 * round_moves)):
            if left == 0:
                break
            if refresh_is_due(limits, sums):
                recompute(weights, limits, sums)
            until_round -= 1
            if until_round == 0:
                until_round = round_moves
                list_positions(weights, proposals, scratch)
                state = trade_positions(weights, state, limits, sums, proposals, scratch)
                if reassignments.tries:
                    state = reassign_weights(weights, state, limits, sums, proposals, reassignments, scratch, shortlist)
                if umbrellas.turns:
                    state = cross_barriers(weights, state, limits, sums, proposals, umbrellas, scratch)
                    is_counted = are_free(umbrellas)
                    debt = lowered_if_due(umbrellas, debt, is_counted)
                if len(watched):
                    state = redraw_small_weights(weights, state, limits, sums, proposals, watched, scratch)
                if len(bursts.kinds):
                    state = run_burst(weights, state, limits, sums, proposals, bursts, scratch, slots)
                _build_tree(tree, weights, group_start)
            left -= is_counted

            state, first = uniform(state)
            state, kind = uniform(state)
            state, second = uniform(state)
            i = _pick_by_weight(tree, first) if by_weight else movable[int(first * len(movable))]
            if i >= n or group_start[i] < 0:  # reached only through rounding in the tree
                continue
            bonus = 0.0
            if kind < RANDOM_PARTNER_SHARE:
                j = movable[group_start[i] + int(second * group_size[i])]
            elif by_weight and kind > 1.0 - HELD_PAIR_SHARE:
                # Picking both by weight multiplies the pair's law by w_i * w_j: one more in each alpha.
                j, bonus = _pick_by_weight(tree, second), 1.0
            else:
                j = partners[i, int(second * partners.shape[1])]
            if j == i or j >= n or group_start[j] != group_start[i]:
                continue

            x, y = weights[i], weights[j]
            gain, loss = pair_room(limits, sums, i, j, x, y)
            if len(tilt) > 0:  # a slice under the exponential is one more wall, on its falling side
                state, level = uniform(state)
                fall = -math.log(level) / abs(tilt[i] - tilt[j])
                gain, loss = (gain, min(loss, fall)) if tilt[i] > tilt[j] else (min(gain, fall), loss)
            x_low, y_low = max(lower[i], x - loss), max(lower[j], y - gain)

            state, x_new, y_new = redraw_pair(state, alpha[i] + bonus, alpha[j] + bonus, x, y, x_low, y_low)
            if len(rules) > 0 and not recount_pair(limits, sums, i, j, x, y, x_new, y_new):
                continue
            weights[i], weights[j] = max(x_new, lower[i]), max(y_new, lower[j])
            step = y - y_new if abs(y) < abs(x) else x_new - x
            if abs(step) <= NEGLIGIBLE_STEP:
                continue
            record_move(limits, sums, i, j, x, y, step)
            if by_weight:
                _set_leaf(tree, i, x_new)
                _set_leaf(tree, j, y_new)
        is_inside = is_counted
        for k in range(len(limits.unwalked)):
            is_inside &= is_within(weights, limits.unwalked[k], widest, scratch.names, scratch.numbers)
        due, record = record, record_if_inside(weights, limits, sums, records, record, stretch, is_inside)
        if record > due and not is_inside:  # it went back to its last record
            for slot in range(len(umbrellas.names)):
                release(umbrellas, proposals, slot)
            is_counted = True
            _build_tree(tree, weights, group_start)
    return state

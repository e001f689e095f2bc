"""Run any walk until its draws are close to independent: warm-up, thinning and the stopping rule."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from randfolio.arrays import Floats, Ints
from randfolio.sampling.diagnostics import RHAT_LIMIT, Monitor, each_ess, largest_rhat, smallest_ess, smallest_of
from randfolio.sampling.moments import MomentSums
from randfolio.sampling.one_thread import limited_pool
from randfolio.sampling.walks.base import Chain, Walk

LEAST_ESS = 400  # R-hat and ESS are themselves unreliable below this
WARM_UP_RECORDS = 100
WARM_UP_ESS_PER_CHAIN = 12
RECORDS_PER_DRAW = 2
MOST_ROUNDS = 64
LAGGING = 8
SUMMED_PER_RECORD = 3  # a covariance mixes several times as fast as the slowest statistic
SUMMED_AT_ONCE = 1500
LONGEST_EXTENSION = 1.0  # as a share of the work that the draws took
# From a number of records and their spacing to each chain's weights, and the monitor's trace of them all.
Advance = Callable[[int, int], tuple[list[Floats], Floats]]


@dataclass(frozen=True)
class Run:
    weights: Floats
    chain: Ints
    min_ess: float
    max_rhat: float
    mixed: bool
    moves: int


def target_ess(count: int) -> int:
    return max(count, LEAST_ESS)


def run_chains(
    walk: Walk,
    chains: Sequence[Chain],
    monitor: Monitor,
    count: int,
    max_moves: int,
    cores: int = 1,
    sums: MomentSums | None = None,
) -> Run:
    """Walk until the smallest ESS reaches ``count`` and R-hat is low, or ``max_moves`` are spent.

    The draws are evenly spaced along the chains and come chain by chain. Even the smallest budget buys one
    move for each record. ``sums`` get all points after the warm-up, and more between the records, on one core.
    """
    with limited_pool(cores) as pool:  # kernels release the interpreter's lock, and each chain has its own stream

        def advance(records: int, thin: int) -> tuple[list[Floats], Floats]:
            def one(chain: Chain) -> tuple[Floats, Floats]:
                visited = walk.advance(chain, records, thin)
                return visited, monitor(visited)

            visited, traces = zip(*(pool.map(one, chains) if cores > 1 else map(one, chains)), strict=True)
            return list(visited), np.stack(traces)

        budget = max_moves // len(chains)
        warm, moves_per_ess = _warm_up(walk, chains, advance, budget // 3)
        if sums is None:
            return _run(len(chains), advance, count, budget, warm, moves_per_ess)
        summing = _Summing(walk, chains, monitor, sums)
        run = _run(len(chains), summing.advance, count, budget, warm, moves_per_ess, SUMMED_PER_RECORD)
        spent = run.moves // len(chains)
        longer = (1 + min(sums.shortfall(), LONGEST_EXTENSION)) * sums.effort - 1
        return replace(run, moves=run.moves + summing.extend(min(int(longer * (spent - warm)), budget - spent)))


class _Summing:
    """Takes each record's moves in a few steps, and adds the points after all of them to the sums."""

    def __init__(self, walk: Walk, chains: Sequence[Chain], monitor: Monitor, sums: MomentSums) -> None:
        self._walk, self._chains, self._monitor, self._sums, self._step = walk, chains, monitor, sums, 1

    def advance(self, records: int, thin: int) -> tuple[list[Floats], Floats]:
        steps = max(each for each in range(1, SUMMED_PER_RECORD + 1) if thin % each == 0)
        self._step = thin // steps
        visited = [
            np.concatenate([each[steps - 1 :: steps] for each in self._summed(number, records * steps, steps)])
            for number in range(len(self._chains))
        ]
        return visited, np.stack([self._monitor(each) for each in visited])

    def extend(self, moves: int) -> int:
        """Up to so many more moves of each chain, for the sums alone. Returns those of all chains."""
        points = max(moves // self._step, 0)
        for number in range(len(self._chains)):
            deque(self._summed(number, points), maxlen=0)
        return points * self._step * len(self._chains)

    def _summed(self, number: int, points: int, multiple: int = 1) -> Iterator[Floats]:
        most = SUMMED_AT_ONCE // multiple * multiple
        for first in range(0, points, most):
            visited = self._walk.advance(self._chains[number], min(most, points - first), self._step)
            self._sums.add(number, visited)
            yield visited


def _run(
    chains: int, advance: Advance, count: int, budget: int, spent: int, moves_per_ess: float, multiple: int = 1
) -> Run:
    """``budget`` and ``spent`` are each chain's moves. Records are a ``multiple`` of moves apart."""
    target = target_ess(count)
    # The warm-up's estimate is rough, so aim short of the target and extend.
    batch = first_batch = max(math.ceil(RECORDS_PER_DRAW * target / chains), WARM_UP_RECORDS)
    thin = max(1, int(min(0.6 * target * moves_per_ess / chains, budget - spent) / batch))
    thin -= thin % min(multiple, thin)
    records: list[list[Floats]] = [[] for _ in range(chains)]
    traces: list[Floats] = []
    lagging = np.empty(0, dtype=np.int64)
    for _ in range(MOST_ROUNDS):
        fresh, monitored = advance(batch, thin)
        spent += batch * thin
        for kept, visited in zip(records, fresh, strict=True):
            kept.append(visited)
        traces.append(monitored)
        trace = np.concatenate(traces, axis=1)
        # While the statistics that lagged last time are short of the target, the rest need no look.
        ess, length = smallest_ess(trace[..., lagging]) if len(lagging) else np.inf, trace.shape[1]
        if ess >= target:
            sizes = each_ess(trace)
            lagging = np.argsort(sizes)[: min(LAGGING, np.isfinite(sizes).sum())]
            ess = smallest_of(sizes)
        rhat = largest_rhat(trace) if ess >= target else None
        if rhat is not None and rhat < RHAT_LIMIT:
            break
        growth = 0.5 if ess >= target else min(max(1.02 * target / max(ess, 1.0) - 1, 0.05), 1.0)
        if (budget - spent) // thin < 2:
            break
        if length * (1 + growth) > 4 * first_batch:  # keep memory in proportion to the count
            odd = (length - 1) % 2  # the last record stays, so that the spacing is even
            records = [[np.concatenate(kept)[odd::2]] for kept in records]
            traces, thin, length = [trace[:, odd::2]], 2 * thin, length // 2
        batch = min(math.ceil(growth * length), (budget - spent) // thin)
    if rhat is None:
        ess, rhat = smallest_ess(trace), largest_rhat(trace)
    pooled = np.concatenate([visited for kept in records for visited in kept])
    taken = (np.arange(1, count + 1) * len(pooled)) // count - 1
    mixed = ess >= target and rhat < RHAT_LIMIT
    return Run(pooled[taken], taken * chains // len(pooled), ess, rhat, mixed, spent * chains)


def _warm_up(walk: Walk, chains: Sequence[Chain], advance: Advance, budget: int) -> tuple[int, float]:
    """Run ever longer stretches, all discarded, until the chains agree within the last two.

    The walk adjusts itself between stretches and never afterwards, since that would change the law.
    Returns the moves that each chain spent, and the moves that an effective draw took at the end.
    """
    thin, spent, wanted = walk.sweep, 0, WARM_UP_ESS_PER_CHAIN * len(chains)
    earlier: list[Floats] = []
    for stretch in range(MOST_ROUNDS):
        spent += walk.tune(chains, (budget - spent) // 2)
        thin = max(1, min(thin, (budget - spent) // WARM_UP_RECORDS))
        visited, trace = advance(WARM_UP_RECORDS, thin)
        walk.learn(visited)
        spent += WARM_UP_RECORDS * thin
        judged = np.concatenate([*earlier, trace], axis=1)
        ess = max(smallest_ess(judged), 1.0)
        moves_per_ess = len(chains) * judged.shape[1] * thin / ess
        if (stretch > 0 and ess >= wanted) or budget - spent < WARM_UP_RECORDS * thin:
            break
        earlier = [trace[:, 1::2]] if stretch > 0 else []  # the first stretch holds the starts themselves
        thin *= 2
    return spent, moves_per_ess

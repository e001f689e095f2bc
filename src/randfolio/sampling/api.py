"""`sample`: check the request, run the chosen method, and report on the draws."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from randfolio.arrays import Floats, Seed
from randfolio.errors import ConvergenceWarning, InputError, unknown_name
from randfolio.geometry.body import Body, system_of
from randfolio.geometry.inputs import whole
from randfolio.sampling import rejection
from randfolio.sampling.choice import METHODS, ROUNDINGS, alternative, choose
from randfolio.sampling.diagnostics import RHAT_LIMIT, VIOLATION_LIMIT, Diagnostics, Monitor, largest_violation
from randfolio.sampling.draws import Draws
from randfolio.sampling.driver import LONGEST_EXTENSION, Run, run_chains, target_ess
from randfolio.sampling.moments import MomentSums
from randfolio.sampling.one_thread import one_thread
from randfolio.sampling.problem import Gaussian, Problem, pose
from randfolio.sampling.walks.registry import WALKS, make_walk

TRIAL_PROPOSALS = 4000
LEAST_MOVES_A_DRAW = 10  # a default budget that buys fewer is not worth spending
MOST_CHEAP_EXTENSION = 4  # of exact draws for the sums alone, as a multiple, if one batch holds them


@dataclass(frozen=True, eq=False)
class Sample:
    """What `draw` returns. The weights are checked against the body when ``diagnostics`` is first read.

    Attributes
    ----------
    weights : ndarray of shape (count, n)
        A portfolio in each row, in the body's units.
    body : Body
        What they were drawn from.
    method : str
        "exact", "rejection" or the name of a walk.
    run : Run
        Each row's chain, how well the chains mixed, and their moves.
    is_convex : bool
        False if the body may have separate pieces.
    max_moves : int
        The limit on moves or proposals that applied.
    """

    weights: Floats
    body: Body
    method: str
    run: Run
    is_convex: bool
    max_moves: int

    @cached_property
    def diagnostics(self) -> Diagnostics:
        with one_thread():
            return self.diagnostics_at(largest_violation(system_of(self.body), self.weights))

    def diagnostics_at(self, violation: float) -> Diagnostics:
        run, converged = self.run, self.run.mixed and violation <= VIOLATION_LIMIT
        return Diagnostics(self.method, run.min_ess, run.max_rhat, violation, converged, run.moves)


def sample(
    body: Body,
    count: int,
    alpha: ArrayLike | None = None,
    walk: str = "auto",
    seed: Seed = None,
    *,
    target: Gaussian | None = None,
    rounding: str = "auto",
    chains: int = 4,
    max_moves: int | None = None,
    cores: int = 1,
) -> Draws:
    """Draw nearly independent portfolios from a body.

    The law is uniform, or Dirichlet(``alpha``) or a Gaussian ``target`` cut to the body.

    Parameters
    ----------
    body : Body
        The portfolios to draw from.
    count : int
        How many to draw.
    alpha : float or array_like of shape (n,), optional
        The Dirichlet's parameters, all positive. The benchmark's weights give portfolios whose mean, without limits,
        is the benchmark. A Series is matched by label.
    walk : str, default "auto"
        The method: "exact", "rejection" or the name of a walk. "auto" takes an exact method if there is one, and
        otherwise the best walk; ``draws.diagnostics.walk`` names it.
    seed : int, numpy.random.SeedSequence or numpy.random.Generator, optional
        The same seed gives the same draws.
    target : Gaussian, optional
        A normal law, in place of ``alpha``.
    rounding : {"auto", "barrier", "john", "isotropic", "multiphase", "none"}, default "auto"
        How a walk that moves all weights at once first makes the body round.
    chains : int, default 4
        How many independent chains a walk runs, at least 2.
    max_moves : int, optional
        The most moves of all chains together, or proposals of rejection. The default is the work of
        500 * max(n, 200) exchange moves for each effective draw.
    cores : int, default 1
        The most threads that chains run on. It changes no draw.

    Returns
    -------
    Draws
        The (count, n) weights in the body's units, and their diagnostics.

    Raises
    ------
    InputError
        If the method cannot serve this body and law. The message names one that can.

    Warns
    -----
    ConvergenceWarning
        If ``max_moves`` do not suffice. A walk runs until the smallest effective sample size reaches ``count``, and at
        least 400, and R-hat is under 1.05.

    Examples
    --------
    >>> import randfolio as rf
    >>> body = rf.Body(["A", "B", "C", "D"], [rf.Bounds(0, 0.4)])
    >>> draws = rf.sample(body, 200, alpha=[4, 3, 2, 1], seed=1)
    >>> draws.weights.shape, bool(draws.weights.max() <= 0.4)
    ((200, 4), True)
    """
    drawn = draw(body, count, alpha, walk, seed, chains, max_moves, target, rounding, cores)
    if not (found := drawn.diagnostics).converged:
        pieces = "" if drawn.is_convex else " The body may have separate pieces."
        warnings.warn(
            f"The {found.walk} walk has not converged after {found.moves:,} moves: smallest ESS {found.min_ess:.0f} "
            f"(wanted {target_ess(len(drawn.weights))}), largest R-hat {found.max_rhat:.4g} (wanted under "
            f"{RHAT_LIMIT}), largest violation {found.max_violation:.1e}.{pieces} Raise max_moves, try another walk, "
            "or widen the narrowest band.",
            ConvergenceWarning,
            stacklevel=2,
        )
    return Draws(drawn.weights, found, drawn.run.chain, body.labels)


def draw(
    body: Body,
    count: int,
    alpha: ArrayLike | None,
    walk: str,
    seed: Seed,
    chains: int,
    max_moves: int | None,
    target: Gaussian | None = None,
    rounding: str = "auto",
    cores: int = 1,
    sums: MomentSums | None = None,
) -> Sample:
    """As `sample`, for callers that report on convergence themselves. ``sums`` get all that is visited."""
    if not isinstance(body, Body):
        raise TypeError(f"body must be a randfolio.Body, not a {type(body).__name__}.")
    count, chains, cores = whole("count", count, 1), whole("chains", chains, 2), whole("cores", cores, 1)
    max_moves = None if max_moves is None else whole("max_moves", max_moves, 1)
    for kind, name, valid in [("walk", walk, METHODS), ("rounding", rounding, ROUNDINGS)]:
        if name not in valid:
            raise InputError(f"{kind}: {unknown_name(kind, name, valid)}")
    set_up, *streams, trial = _generators(seed, 2 + chains)
    with one_thread():
        problem = pose(body, alpha, target)
        budget = max_moves or _default_moves(problem, count, cost=max(body.n, 20) / 2)
        method = choose(problem, walk, rounding, 3 * count / budget, trial)
        if sums and (tight := rejection.tight_proposal(problem)) and tight.moments:
            sums.exact = tight.moments()
        sums = sums if sums and sums.effort and not sums.exact else None
        if method in WALKS:
            budget = max_moves or _moves_for_walk(problem, method, count)
            walker = make_walk(method, problem, rounding, set_up)
            monitor = Monitor(problem.system, problem.alpha if problem.is_dirichlet else problem.point, set_up)
            started = [walker.start(*each) for each in enumerate(streams)]
            run = run_chains(walker, started, monitor, count, budget, cores, sums)
        else:
            weights, moves = _independent(problem, method, count, budget, set_up, trial, sums)
            run = Run(weights, np.arange(count) * chains // count, float(count), 1.0, True, moves)
    is_convex = not (problem.system.rules or problem.system.surface)
    return Sample(run.weights * system_of(body).unit, body, method, run, is_convex, budget)


def _default_moves(problem: Problem, count: int, cost: float) -> int:
    """``cost`` is the time of one move, in exchange moves."""
    return int(500 * max(problem.system.n, 200) * target_ess(count) / cost)


def _moves_for_walk(problem: Problem, name: str, count: int) -> int:
    moves = _default_moves(problem, count, WALKS[name].cost(problem))
    if moves < LEAST_MOVES_A_DRAW * target_ess(count):
        raise InputError(
            f"walk={name!r} is too slow to converge on {problem.system.n} assets. "
            f"{alternative(problem, name)} To run it anyway, give max_moves."
        )
    return moves


def _independent(
    problem: Problem,
    method: str,
    count: int,
    budget: int,
    rng: np.random.Generator,
    trial: np.random.Generator,
    sums: MomentSums | None,
) -> tuple[Floats, int]:
    """The draws, and how many proposals rejection made."""
    if method == "exact":
        proposal = rejection.tight_proposal(problem)
        assert proposal is not None
        weights, tried = proposal.draw(count, rng), count
    else:
        proposal = rejection.best_proposal(problem, trial, TRIAL_PROPOSALS)
        weights, tried = rejection.reject(problem, proposal, count, budget, rng)
    if len(weights) < count:
        raise InputError(
            f"Rejection kept {len(weights):,} of {tried:,} proposals, too few to reach {count:,} within "
            f"{budget:,} (max_moves). {alternative(problem, method)}"
        )
    if sums:
        rejection.deal(weights, sums)
        longer = np.clip(rejection.BATCH_ENTRIES / problem.system.n / tried, LONGEST_EXTENSION, MOST_CHEAP_EXTENSION)
        more = max(min(int(((1 + longer) * sums.effort - 1) * tried), budget - tried), 0)
        rejection.sum_more(problem, proposal, sums, more, rng)
        tried += more
    return weights, tried * (method != "exact")


def _generators(seed: Seed, count: int) -> list[np.random.Generator]:
    """Independent streams. Unlike ``spawn``, this leaves a caller's SeedSequence as it was."""
    entropy = np.random.default_rng(seed).integers(2**63, size=4).tolist()
    return [np.random.default_rng([*entropy, stream]) for stream in range(count)]

"""`rebalance`: check the request, find each manager a start, and walk from it."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randfolio.arrays import Flags, Floats, Seed
from randfolio.errors import ConvergenceWarning, InputError, listing
from randfolio.geometry.body import Body, system_of
from randfolio.geometry.inputs import finite, numbers, vector, whole
from randfolio.geometry.labels import Labels, in_one_order, is_positional
from randfolio.sampling.one_thread import limited_pool, one_thread
from randfolio.sampling.rebalancing.pilot import WalkLength, find_walk_length
from randfolio.sampling.rebalancing.sampler import RebalanceSampler

ROUNDED_TOTAL = 1e-3


@dataclass(frozen=True, eq=False)
class Rebalanced:
    """What `rebalance` returns: a new portfolio for each of m rows of holdings.

    Attributes
    ----------
    weights : ndarray of shape (m, n)
        The portfolios, in the order and the units of the body's assets.
    turnover : ndarray of shape (m,)
        One-way, in those units. Cash and assets that the body lacks count as sold.
    over_budget : ndarray of bool of shape (m,)
        The rows that could not meet the body within their budget.
    moves : int
        The length of each row's walk.
    converged : bool
        Whether pilot chains showed that length to be enough.

    Examples
    --------
    >>> import randfolio as rf
    >>> moved = rf.rebalance(rf.Body(3, [rf.Bounds(0, 0.5)]), [[0.6, 0.4, 0], [1, 0, 0]], 0.2, seed=1)
    >>> moved.over_budget
    array([False,  True])
    """

    weights: Floats = field(repr=False)
    turnover: Floats = field(repr=False)
    over_budget: Flags = field(repr=False)
    moves: int
    converged: bool


def rebalance(
    body: Body,
    holdings: ArrayLike,
    max_turnover: ArrayLike,
    alpha: ArrayLike | None = None,
    seed: Seed = None,
    *,
    moves: int | None = None,
    cores: int = 1,
) -> Rebalanced:
    """Trade each row of holdings to one random portfolio of a body, within a turnover budget.

    Parameters
    ----------
    body : Body
        The limits that the new portfolios meet, on n assets.
    holdings : array_like or DataFrame of shape (m, n)
        The weights just before the trades, in the body's units. They may lie outside the body. Labelled holdings are
        matched by label, and need not list the assets that they do not hold.
    max_turnover : float or array_like of shape (m,)
        The most of half of ``sum(|w - holdings|)``, so 0.2 is 20% one way. Cash and labels that the body lacks count as
        sold. If none of the body is in reach, a row trades at most 2 points more than the least that it must.
    alpha : float or array_like of shape (n,), optional
        The law is Dirichlet(``alpha``), or without it uniform, cut to the body and the budget.
    seed : int, SeedSequence or Generator, optional
        The same seed gives the same portfolios.
    moves : int, optional
        The length of each row's walk. Without it, pilot chains set the length.
    cores : int, default 1
        The most threads to use, which changes no draw.

    Returns
    -------
    Rebalanced
        The (m, n) weights, with each row's turnover and whether it went over its budget.

    Warns
    -----
    ConvergenceWarning
        If the pilot chains do not mix, or show that ``moves`` is too few.

    Examples
    --------
    >>> import randfolio as rf
    >>> body = rf.Body(["a", "b", "c"], [rf.Bounds(0, 0.5)])
    >>> moved = rf.rebalance(body, [{"a": 0.6, "b": 0.4}], max_turnover=0.2, seed=1)
    >>> moved.weights.shape, bool(moved.turnover[0] <= 0.2), moved.converged
    ((1, 3), True, True)
    """
    if not isinstance(body, Body):
        raise TypeError(f"body must be a randfolio.Body, not a {type(body).__name__}.")
    cores, moves = whole("cores", cores, 1), None if moves is None else whole("moves", moves, 1)
    unit, rng = system_of(body).unit, np.random.default_rng(seed)
    index = getattr(holdings, "index", None) if hasattr(holdings, "columns") else None
    held, sold = _held_and_sold(holdings, body)
    budgets = vector(max_turnover, len(held), None if index is None else tuple(index), "max_turnover")
    if (budgets <= 0).any():
        raise InputError(f"max_turnover must be above 0, not {budgets.min():g}. It is one-way: 0.2 is 20%.")
    held, reach = held / unit, (2 * budgets - sold) / unit
    states = rng.integers(2**64, size=len(held), dtype=np.uint64)
    with one_thread():
        sampler = RebalanceSampler(body, alpha)
        starts, allowed = sampler.starts(held, reach)
        # The rows with the least and the most room left are likely to be the slowest.
        room = allowed - np.abs(starts - held).sum(axis=1)
        lengths = [
            find_walk_length(sampler, starts[at], held[at], allowed[at], rng) for at in {room.argmin(), room.argmax()}
        ]
        length = WalkLength(max(each.moves for each in lengths), all(each.is_mixed for each in lengths))
        moves = moves or length.moves

        def walk(rows: np.ndarray) -> Floats:
            return sampler.walk(starts[rows], held[rows], allowed[rows], states[rows], 1, moves)[:, 0]

        with limited_pool(cores) as pool:
            weights = np.vstack(list(pool.map(walk, np.array_split(np.arange(len(held)), cores))))
    converged = length.is_mixed and moves >= length.moves
    if not converged:
        found = f"ask for {length.moves:,} moves" if length.is_mixed else "did not mix"
        warnings.warn(
            f"The pilot chains {found}, so after {moves:,} moves the portfolios may still depend on where their walks "
            "began. Raise moves until the results stay the same, or widen the budget or the narrowest band.",
            ConvergenceWarning,
            stacklevel=2,
        )
    turnover = (unit * np.abs(weights - held).sum(axis=1) + sold) / 2
    return Rebalanced(weights * unit, turnover, allowed > reach, moves, converged)


def _held_and_sold(holdings: Any, body: Body) -> tuple[Floats, Floats]:
    """The (m, n) weights of the body's assets, and the (m,) size of all else that is held."""
    held, others = _by_label(in_one_order(holdings, "holdings"), body.labels)
    if held.ndim != 2 or held.shape[1] != body.n or not len(held):
        raise InputError(f"holdings has shape {held.shape}. Give a row of {body.n} weights for each portfolio.")
    system = system_of(body)
    total = finite(held.sum(axis=1) + others.sum(axis=1), "holdings")
    cash = (system.budget or 0.0) - total
    if (cash < -ROUNDED_TOTAL * system.unit).any():
        raise InputError(
            f"Row {cash.argmin()} of holdings adds up to {total.max():.6g}, but the body's budget is "
            f"{system.budget}. Give weights in the same units, not in percent."
        )
    return held, np.abs(others).sum(axis=1) + np.abs(cash)


def _by_label(holdings: Any, labels: Labels) -> tuple[Floats, Floats]:
    """Labelled holdings need not list the assets that they do not hold."""
    rows = holdings if isinstance(holdings, list | tuple) else [holdings]
    if any(hasattr(row, "items") for row in rows):
        import pandas as pd

        frame = (
            holdings if hasattr(holdings, "columns") else pd.DataFrame([dict(row.items()) for row in rows]).fillna(0)
        )
        if labels is None and isinstance(rows[0], dict):
            raise InputError("holdings is keyed by label, but the body has no labels. Give it labels, or an array.")
        if labels is not None and not is_positional(frame.columns, labels):
            axis = frame.columns if hasattr(holdings, "columns") else pd.Index(list(rows[0].keys()))
            if axis.has_duplicates:
                raise InputError(f"holdings has {listing(axis[axis.duplicated()], 5)} more than once. Add them up.")
            if not (is_known := frame.columns.isin(labels)).any():
                raise InputError(
                    f"holdings has labels such as {listing(frame.columns, 3)}, and the body {listing(labels, 3)}. "
                    "Give a column for each asset, under the body's labels."
                )
            known = frame.reindex(columns=list(labels), fill_value=0.0)
            return numbers(known, "holdings"), numbers(frame.loc[:, ~is_known], "holdings")
        holdings = frame
    held = np.atleast_2d(numbers(holdings, "holdings"))
    return held, np.empty((len(held), 0))

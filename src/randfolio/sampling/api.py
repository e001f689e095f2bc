"""`sample`: check the request, choose a method, and report on the draws."""

import warnings
from dataclasses import dataclass, field
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from randfolio.arrays import Floats
from randfolio.errors import ConvergenceWarning, InputError, listing, unknown_name
from randfolio.geometry.body import Body, interior_of
from randfolio.geometry.parsing import vector
from randfolio.geometry.simplify import drop_slack_limits
from randfolio.geometry.system import System
from randfolio.sampling.diagnostics import RHAT_LIMIT, VIOLATION_LIMIT, Diagnostics, Monitor
from randfolio.sampling.driver import run_chains, target_ess
from randfolio.sampling.exact import dirichlet

WALKS = ("auto", "exact", "exchange")
Seed = int | np.random.SeedSequence | np.random.Generator | None


@dataclass(frozen=True, eq=False)
class Draws:
    """``weights`` is (count, n), with a portfolio in each row and the body's assets in order."""

    weights: Floats = field(repr=False)
    diagnostics: Diagnostics


def sample(
    body: Body,
    count: int,
    alpha: ArrayLike | None = None,
    walk: str = "auto",
    seed: Seed = None,
    *,
    chains: int = 4,
    max_moves: int | None = None,
) -> Draws:
    """Draw ``count`` nearly independent portfolios from Dirichlet(``alpha``) cut to ``body``.

    ``alpha`` is a positive number, (n,) of them, or None for the uniform law. ``walk="auto"`` is "exact" on
    the plain simplex and "exchange" elsewhere. A walk runs ``chains`` chains until the smallest ESS reaches
    ``count`` (at least 400) and R-hat is under 1.05. If ``max_moves`` in all do not suffice, the draws come
    with a `ConvergenceWarning`; the default allows 500 * max(n, 200) moves for each effective draw.
    """
    if not isinstance(body, Body):
        raise TypeError(f"body must be a randfolio.Body, not a {type(body).__name__}.")
    count, chains = _whole("count", count, 1), _whole("chains", chains, 2)
    if max_moves is None:
        max_moves = 500 * max(body.n, 200) * target_ess(count)
    max_moves = _whole("max_moves", max_moves, 1)
    if walk not in WALKS:
        raise InputError(f"walk: {unknown_name('walk', walk, WALKS)}")
    shape = np.ones(body.n) if alpha is None else vector(alpha, body.n, body.labels, "alpha")
    if not ((shape >= 1e-300) & np.isfinite(shape)).all():
        raise InputError("alpha must be positive and finite. Leave out an asset whose alpha would be 0.")

    interior = interior_of(body)
    groups = interior.groups()
    if groups is None:
        raise InputError(
            f"These constraints act as equalities: {listing(interior.equality_names())}. The exchange walk "
            "keeps only equalities that fix the total weight of separate groups. Give the others a band."
        )
    system = drop_slack_limits(interior.system, interior.point, groups)
    if alpha is not None and (system.lower < 0).any():
        raise InputError(
            "A Dirichlet law has no negative weights, but the Bounds allow them. Raise the lower bounds to 0 "
            "(np.maximum(lower, 0)), or pass alpha=None for the uniform law."
        )
    plain = _is_simplex(system) and np.ptp(groups) == 0
    if walk == "exact" and not plain:
        raise InputError("walk='exact' serves only the plain simplex. Use walk='exchange' for this body.")

    set_up, *streams = _generators(seed, 1 + chains)
    if plain and walk != "exchange":
        weights = dirichlet(shape, count, set_up)
        violation = float(body.violation(weights).max())
        return Draws(weights, Diagnostics("exact", float(count), 1.0, violation, True, 0))

    from randfolio.sampling.walks.exchange import ExchangeWalk

    exchange = ExchangeWalk(system, interior.point, groups, shape, set_up)
    monitor = Monitor(system, interior.point if alpha is None else shape, set_up)
    run = run_chains(exchange, [exchange.start(stream) for stream in streams], monitor, count, max_moves)
    violation = float(body.violation(run.weights).max())
    converged = run.mixed and violation <= VIOLATION_LIMIT
    if not converged:
        warnings.warn(
            f"The walk has not converged after {run.moves:,} moves: smallest ESS {run.min_ess:.0f} (wanted "
            f"{target_ess(count)}), largest R-hat {run.max_rhat:.3f} (wanted under {RHAT_LIMIT}), largest "
            f"violation {violation:.1e}. Raise max_moves, or widen the narrowest band.",
            ConvergenceWarning,
            stacklevel=2,
        )
    return Draws(run.weights, Diagnostics("exchange", run.min_ess, run.max_rhat, violation, converged, run.moves))


def _whole(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value).is_integer() or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(float(value))


def _is_simplex(system: System) -> bool:
    bounds_are_idle = (system.lower == 0).all() and (system.upper >= 1).all()
    return bool(bounds_are_idle and not system.rows.names and not system.ellipsoids)


def _generators(seed: Seed, count: int) -> list[np.random.Generator]:
    """Independent streams. Unlike ``spawn``, this leaves a caller's SeedSequence as it was."""
    entropy = np.random.default_rng(seed).integers(2**63, size=4).tolist()
    return [np.random.default_rng([*entropy, stream]) for stream in range(count)]

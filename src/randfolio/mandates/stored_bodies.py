"""A month's body as arrays, and back."""

from collections.abc import Iterable
from itertools import starmap
from typing import Any

import numpy as np
import pandas as pd

from randfolio.arrays import Floats
from randfolio.geometry.body import Body, interior_of, system_of
from randfolio.geometry.constraints import Bounds, FactorCovariance, Linear, Quadratic
from randfolio.geometry.parsing import parse
from randfolio.geometry.shapes import Distance, Ellipsoid, SizeRule
from randfolio.mandates.limits import Limit, MandateBody, Widening, limits_in
from randfolio.mandates.migration import guessed_limit, guessed_widening
from randfolio.market.byte_planes import as_byte_planes, from_byte_planes
from randfolio.store import Facts, Store

BODY_ARRAYS = (
    "lower", "upper", "A", "A_lower", "A_upper", "S_limit", "S_center", "D_center", "D_limit", "rules",
    "interior_point",
)  # fmt: skip
LONG_ROOT = 256  # rows. From here on, covariances would be most of the store
ROOT_STEP = 2.0**-20  # of the square root of the limit. Rounding to it moves a load by about 1e-7


def body_key(name: str, batch: str, month: pd.Period) -> str:
    return f"bodies/{name}/{batch}/{month}.npz"


def write_body(folder: Store, month: pd.Period, body: Body, widened: list[Widening]) -> None:
    system, n = system_of(body), body.n
    ellipsoids = system.ellipsoids
    is_factored = bool(ellipsoids) and all(each.specific is not None for each in ellipsoids)
    roots = [each.factors if is_factored else each.root for each in ellipsoids]
    steps = ROOT_STEP * np.sqrt([each.limit for each in ellipsoids])[:, None, None]
    is_rounded = max(map(len, roots), default=0) >= LONG_ROOT and all(
        np.abs(root).max(initial=0) < 2**30 * step.item() for root, step in zip(roots, steps, strict=True)
    )
    arrays = {
        "lower": system.lower,
        "upper": system.upper,
        "A": system.rows.matrix,
        "A_lower": system.rows.lower,
        "A_upper": system.rows.upper,
        "S_limit": np.array([each.limit for each in ellipsoids]),
        "S_center": np.array([each.center for each in ellipsoids]).reshape(-1, n),
        "D_center": np.array([each.center for each in system.distances]).reshape(-1, n),
        "D_limit": np.array([each.limit for each in system.distances]),
        "rules": np.array([[each.above, each.count, each.total] for each in system.rules]).reshape(-1, 3),
        "interior_point": interior_of(body).point,
    }
    if is_rounded:
        arrays |= {"S_root": as_byte_planes(np.rint(_stacked(roots, n) / steps)[None]), "S_step": steps.ravel()}
    elif is_factored:
        arrays["S"] = _stacked(roots, n)
    else:
        arrays["S"] = np.array([each.matrix for each in ellipsoids]).reshape(-1, n, n)
    if owners := [rule.owners for rule in system.rules if rule.owners is not None]:
        arrays["owners"] = owners[0]
    if is_factored:
        arrays["S_specific"] = np.array([each.specific for each in ellipsoids])
    names = {
        "is_factored": is_factored,
        "is_rounded": is_rounded,
        "assets": body.labels,
        "limits": limits_in(body),
        "A_names": system.rows.names,
        "S_names": [each.name for each in ellipsoids],
        "D_names": [each.name for each in system.distances],
        "rule_names": [each.name for each in system.rules],
        "rule_least": [each.least for each in system.rules],
        "rule_has_owners": [each.owners is not None for each in system.rules],
    }
    folder.keep(f"{month}.npz", arrays, widened=[each._asdict() for each in widened], **names)


def read_body(store: Store, key: str) -> Body:
    arrays, facts = store.arrays(key, *BODY_ARRAYS), store.facts(key)
    bounds = Bounds(arrays["lower"], arrays["upper"])
    rows = Linear(arrays["A"], arrays["A_lower"], arrays["A_upper"], facts["A_names"])
    quadratics = map(
        Quadratic, _read_shapes(store, key, facts), arrays["S_limit"], arrays["S_center"], facts["S_names"]
    )
    distances = map(Distance, arrays["D_center"], arrays["D_limit"], facts["D_names"])
    unset = [0] * len(arrays["rules"])  # before version 3
    owners = [store.arrays(key, "owners")["owners"] if has else None for has in facts.get("rule_has_owners", unset)]
    rules = map(SizeRule, *arrays["rules"].T, facts["rule_names"], facts.get("rule_least", unset), owners)
    constraints: list[Any] = [bounds, rows, *quadratics, *distances, *rules]
    system = parse(len(arrays["lower"]), None, constraints, budget=1.0)
    limits = starmap(Limit, facts["limits"]) if "limits" in facts else map(guessed_limit, system.names)
    body = MandateBody(facts["assets"], system, limits)
    interior_of(body, guess=arrays["interior_point"])
    return body


def _read_shapes(store: Store, key: str, facts: Facts) -> Iterable[Any]:
    if facts.get("is_rounded"):
        planes, steps = store.arrays(key, "S_root", "S_step").values()
        shapes = from_byte_planes(planes)[0] * steps[:, None, None]
    else:
        shapes = store.arrays(key, "S")["S"]
    unpadded = (each[each.any(axis=1)] for each in shapes)
    if facts.get("is_factored"):
        return map(FactorCovariance, (each.T for each in unpadded), store.arrays(key, "S_specific")["S_specific"])
    if facts.get("is_rounded"):
        return (Ellipsoid(root, np.zeros(root.shape[1]), 1.0, "", given=root.T @ root) for root in unpadded)
    return shapes


def _stacked(roots: list[Floats], n: int) -> Floats:
    """(k, rows, n), padded with rows of zeros."""
    stack = np.zeros((len(roots), max(map(len, roots), default=0), n))
    for padded, root in zip(stack, roots, strict=True):
        padded[: len(root)] = root
    return stack


def read_widening(store: Store, key: str) -> list[Widening]:
    return [Widening(**each) if "kind" in each else guessed_widening(**each) for each in store.facts(key)["widened"]]

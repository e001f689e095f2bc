"""Read constraints written for cvxpy.

Each outermost non-linear atom is swapped for a new variable. What is left is affine, and its coefficients show
how the atoms combine.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.elementwise.power import Power
from cvxpy.atoms.quad_form import QuadForm

from randfolio.arrays import Floats
from randfolio.errors import InputError
from randfolio.geometry.constraints import Bounds, Linear, Quadratic
from randfolio.geometry.shapes import Distance


class _UnsupportedError(Exception):
    """Why one constraint cannot be taken."""


@dataclass(frozen=True, eq=False)
class _Affine:
    """``matrix @ w + offset``."""

    matrix: Floats
    offset: Floats


@dataclass(frozen=True, eq=False)
class _Atom:
    """A non-linear cvxpy ``function`` of the weights."""

    function: Any
    variable: Any

    @cached_property
    def argument(self) -> _Affine:
        function = self.function
        if any(each.variables() for each in function.args[1:]) or getattr(function, "axis", None) is not None:
            raise _UnsupportedError(f"this use of {type(function).__name__} is not supported")
        (matrix,), offset = _coefficients(function.args[0], [self.variable])
        return _Affine(matrix, offset)


def translate(variable: Any, constraints: Iterable[Any]) -> tuple[list[Any], float | None]:
    """Our constraints, and the budget if one of cvxpy's fixes the sum of the weights."""
    if not isinstance(variable, cp.Variable) or variable.size != max(variable.shape, default=0):
        raise InputError(f"variable must be a cvxpy Variable with one entry for each asset, not {variable!r}.")
    parts: list[Any] = [_declared_bounds(variable)]
    refusals = []
    for position, constraint in enumerate(constraints, start=1):
        name = getattr(constraint, "label", None) or f"constraint #{position}"
        try:
            parts += _translate_one(constraint, variable, name)
        except _UnsupportedError as reason:
            refusals.append(f"\n  {name} ({' '.join(str(constraint).split())[:80]}): {reason}.")
    if refusals:
        raise InputError(f"These constraints cannot be taken. Rewrite or remove them:{''.join(refusals)}")
    for part in parts:
        if isinstance(part, Linear) and part.lower is not None:
            matrix = np.asarray(part.A)
            if len(matrix) == 1 and np.ptp(matrix) == 0 and matrix[0, 0] != 0:
                return [each for each in parts if each is not part], np.asarray(part.lower).item() / matrix[0, 0] + 0.0
    return parts, None


def _declared_bounds(variable: Any) -> Bounds:
    declared = {key for key, value in variable.attributes.items() if value is not None and value is not False}
    if odd := declared - {"nonneg", "pos", "nonpos", "neg", "bounds"}:
        raise InputError(f"The variable is declared {', '.join(sorted(odd))}; only real weights can be sampled.")
    lower, upper = (
        np.broadcast_to(getattr(each, "value", each), variable.shape).ravel()
        for each in variable.bounds or (-np.inf, np.inf)
    )
    return Bounds(
        np.maximum(lower, 0) if declared & {"nonneg", "pos"} else lower,
        np.minimum(upper, 0) if declared & {"nonpos", "neg"} else upper,
    )


def _translate_one(constraint: Any, variable: Any, name: str) -> list[Any]:
    kinds = cp.constraints
    if not isinstance(constraint, kinds.Inequality | kinds.NonNeg | kinds.Equality | kinds.Zero):
        raise _UnsupportedError("it is not written with <=, >= or ==")
    if any(each is not variable for each in constraint.variables()):
        raise _UnsupportedError("it has another variable, and sampling that too would change the law of the weights")
    if any(each.value is None for each in constraint.parameters()):
        raise _UnsupportedError("it has a parameter without a value")
    expression = -constraint.expr if isinstance(constraint, kinds.NonNeg) else constraint.expr
    atoms: list[tuple[Any, Any]] = []
    (rest, *uses), offset = _coefficients(_without_atoms(expression, atoms), [variable, *(each for _, each in atoms)])
    is_equality = isinstance(constraint, kinds.Equality | kinds.Zero)
    if not atoms:
        return list(_linear(_Affine(rest, offset), name, is_equality))
    if is_equality:
        raise _UnsupportedError("a non-linear equality is not convex; for a given volatility use rf.Volatility")
    parts: list[Any] = []
    found = [_Atom(function, variable) for function, _ in atoms]
    for row in range(len(offset)):
        terms = [(atom, use[row]) for atom, use in zip(found, uses, strict=True) if use[row].any()]
        title = name if len(offset) == 1 else f"{name}[{row}]"
        parts += _nonlinear(terms, _Affine(rest[row][None], offset[row][None]), variable, title)
    return parts


def _without_atoms(expression: Any, atoms: list[tuple[Any, Any]]) -> Any:
    if not expression.variables() or not expression.args:
        return expression
    if isinstance(expression, AffAtom):
        return expression.copy([_without_atoms(each, atoms) for each in expression.args])
    atoms.append((expression, cp.Variable(expression.shape)))
    return atoms[-1][1]


def _coefficients(expression: Any, variables: list[Any]) -> tuple[list[Floats], Floats]:
    """A matrix for each variable, and the constant. The variables' values are left as they were."""
    expression = _with_values(expression)
    if not expression.is_affine():
        raise _UnsupportedError("it multiplies variables, or nests non-linear functions")
    saved = [each.value for each in variables]
    try:
        for each in variables:
            each.save_value(np.zeros(each.shape))
        offset = np.ravel(expression.value).astype(np.float64)
        matrices = []
        for each in variables:
            columns = []
            for unit in np.eye(each.size):
                each.save_value(2.0**40 * unit.reshape(each.shape))  # so large that the constant costs no digits
                columns.append((np.ravel(expression.value) - offset) / 2.0**40)
            each.save_value(np.zeros(each.shape))
            matrices.append(np.array(columns).T)
    finally:
        for each, value in zip(variables, saved, strict=True):
            each.save_value(value)
    return matrices, offset


def _with_values(expression: Any) -> Any:
    if not expression.variables():
        return cp.Constant(expression.value)
    return expression.copy([_with_values(each) for each in expression.args]) if expression.args else expression


def _linear(form: _Affine, name: str, is_equality: bool = False) -> Iterator[Any]:
    """``form <= 0``. Rows on one asset become bounds."""
    single = np.count_nonzero(form.matrix, axis=1) == 1
    lower, upper = np.full((2, form.matrix.shape[1]), [[-np.inf], [np.inf]])
    for row, asset in zip(*np.nonzero(form.matrix * single[:, None]), strict=True):
        limit = -form.offset[row] / form.matrix[row, asset] + 0.0
        if is_equality or form.matrix[row, asset] > 0:
            upper[asset] = min(upper[asset], limit)
        if is_equality or form.matrix[row, asset] < 0:
            lower[asset] = max(lower[asset], limit)
    yield Bounds(lower, upper)
    if not single.all():
        limits = -form.offset[~single]
        yield Linear(form.matrix[~single], limits if is_equality else None, limits, name=name)


def _nonlinear(terms: list[tuple[_Atom, Floats]], rest: _Affine, variable: Any, name: str) -> list[Any]:
    """The sum of each atom's entries times their weights, plus ``rest``, is at most 0."""
    if all(_is_square(atom.function) for atom, _ in terms):
        return [_quadratic(terms, rest, variable, name)] if terms else list(_linear(rest, name))
    if len(terms) > 1:
        raise _UnsupportedError("it adds up several non-linear functions that are not all squares")
    atom, weights = terms[0][0].function, terms[0][1]
    is_concave = isinstance(atom, cp.min | cp.minimum)
    if ((weights > 0) if is_concave else (weights < 0)).any():
        raise _UnsupportedError("it is not convex")
    inner, weight = terms[0][0].argument, np.abs(weights).max()
    if isinstance(atom, cp.max | cp.min | cp.norm_inf) or (isinstance(atom, cp.abs) and np.count_nonzero(weights) == 1):
        entries = weights != 0 if isinstance(atom, cp.abs) else slice(None)
        signs = (1,) if isinstance(atom, cp.max) else (-1,) if is_concave else (1, -1)
        matrix = np.vstack([sign * weight * inner.matrix[entries] for sign in signs]) + rest.matrix
        offset = np.concatenate([sign * weight * inner.offset[entries] for sign in signs]) + rest.offset
        return list(_linear(_Affine(matrix, offset), name))
    limit = -rest.offset.item() / weight
    if rest.matrix.any():
        raise _UnsupportedError("its limit depends on the weights")
    if isinstance(atom, cp.Pnorm) and atom.p == 2 and limit > 0:
        squares = [(_Atom(cp.sum_squares(atom.args[0]), variable), np.ones(1))]
        return [_quadratic(squares, _Affine(rest.matrix, np.array([-(limit**2)])), variable, name)]
    if isinstance(atom, cp.norm1 | cp.abs):
        scales = np.diag(inner.matrix) if inner.matrix.shape == (variable.size,) * 2 else np.zeros(1)
        if scales.all() and np.ptp(weights) == np.ptp(np.abs(scales)) == 0 and (np.diag(scales) == inner.matrix).all():
            return [Distance(-inner.offset / scales, limit / abs(scales[0]), name)]
        raise _UnsupportedError("a 1-norm must count every weight alike, as in norm1(w - holdings)")
    raise _UnsupportedError(f"{type(atom).__name__} is not supported here; norm1, norm2, squares, abs, max and min are")


def _is_square(atom: Any) -> bool:
    return isinstance(atom, QuadForm | cp.quad_over_lin) or (isinstance(atom, Power) and atom.p.value == 2)


def _quadratic(terms: list[tuple[_Atom, Floats]], rest: _Affine, variable: Any, name: str) -> Quadratic:
    """Add the terms up to ``w @ S @ w + 2 * slope @ w + constant``, and complete the square."""
    shape, slope, constant = np.zeros((variable.size,) * 2), rest.matrix[0] / 2, rest.offset.item()
    for term, weights in terms:
        atom, inner = term.function, term.argument
        if isinstance(atom, QuadForm):
            given = atom.args[1].value
            middle = weights.item() * (given.toarray() if hasattr(given, "toarray") else np.atleast_2d(given))
        else:
            divisor = 1.0 if isinstance(atom, Power) else atom.args[1].value
            middle = np.diag(np.broadcast_to(weights / divisor, inner.offset.shape))
        shape = shape + inner.matrix.T @ middle @ inner.matrix
        slope = slope + inner.matrix.T @ middle @ inner.offset
        constant += inner.offset @ middle @ inner.offset
    values = np.linalg.eigvalsh(shape)
    if values[0] < -1e-10 * abs(values[-1]):
        raise _UnsupportedError("it is not convex")
    center = np.linalg.lstsq(shape, -slope, rcond=1e-13)[0]
    if np.abs(shape @ center + slope).max() > 1e-9 * np.abs(slope).max():
        raise _UnsupportedError("it is a paraboloid, not an ellipsoid or a cylinder")
    return Quadratic(shape, center @ shape @ center - constant, center, name)

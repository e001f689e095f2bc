import cvxpy as cp
import numpy as np
import pytest
from laws import assert_mean

import randfolio as rf

RNG = np.random.default_rng(0)
B, MU, F = np.array([0.4, 0.3, 0.2, 0.1]), np.array([0.1, 0.5, -0.2, 0.3]), RNG.standard_normal((3, 4))
S = F.T @ F + np.eye(4)
TAKEN = {
    "rows": lambda w: F @ w <= [0.5, 0.2, 0.3],
    "entries": lambda w: w[1:3] >= 0.1,
    "non-negative cone": lambda w: cp.NonNeg(MU @ w - 0.1),
    "scaled quad_form": lambda w: 12 * cp.quad_form(w - B, S) / 3 <= 1,
    "product form": lambda w: w @ S @ w <= 0.8,
    "quadratic with a linear term": lambda w: MU @ w >= 0.2 * cp.quad_form(w, S) - 0.05,
    "factor model": lambda w: cp.sum_squares(F @ w) + B @ cp.square(w) <= 0.6,
    "low rank": lambda w: cp.square(MU @ w - 0.1) <= 0.01,
    "squares": lambda w: cp.square(w - B) <= 0.09,
    "norm": lambda w: 2 * cp.norm(F @ (w - B)) <= 1.5,
    "turnover": lambda w: cp.norm1(B - w) / 2 <= 0.3,
    "gross": lambda w: cp.sum(cp.abs(2 * w)) <= 2.6,
    "bands": lambda w: cp.abs(F @ (w - B)) <= 0.6,
    "infinity norm": lambda w: cp.norm(w - B, "inf") <= 0.3,
    "max": lambda w: cp.max(w) <= 0.4 + w[0],
    "min": lambda w: cp.min(w) >= -0.05,
    "parameters": lambda w: (
        cp.Parameter(nonneg=True, value=2) * cp.quad_form(w, cp.Parameter((4, 4), PSD=True, value=S)) <= 2
    ),
}


@pytest.mark.parametrize("name", TAKEN)
def test_the_body_holds_just_what_cvxpy_says_holds(name):
    w = cp.Variable(4)
    constraint = TAKEN[name](w)
    body = rf.Body.from_cvxpy(w, [cp.sum(w) == 1, constraint])
    assert w.value is None
    points, holds = 1.6 * np.random.default_rng(1).dirichlet(np.ones(4), 300) - 0.15, []
    for w.value in points:
        holds.append(constraint.value(tolerance=0))
    assert 10 < sum(holds) < 290
    np.testing.assert_array_equal(body.violation(points) < 1e-12, holds)


def test_nothing_is_added_and_declared_bounds_count():
    w = cp.Variable(3, nonneg=True)
    assert rf.sample(rf.Body.from_cvxpy(w, [cp.sum(w) == 2], list("abc")), 5).diagnostics.walk == "exact"
    with_cash = rf.sample(rf.Body.from_cvxpy(w, [cp.sum(w) <= 1]), 4000, seed=2).weights
    assert_mean(with_cash, 1 / 4)
    column = cp.Variable((2, 1), bounds=[-1, 3])
    assert_mean(rf.sample(rf.Body.from_cvxpy(column, []), 4000, seed=3).weights, 1)
    free = cp.Variable(3)
    with pytest.raises(ValueError, match="unbounded"):
        rf.Body.from_cvxpy(free, [cp.sum(free) == 1]).interior_point()


def test_every_constraint_that_cannot_be_taken_is_named_at_once():
    w, other = cp.Variable(4), cp.Variable()
    refused = [
        (cp.sum(cp.entr(w)) >= 1, "entr|not convex"),
        (w <= other, "another variable"),
        (cp.sum_squares(w) >= 0.3, "not convex"),
        (cp.sum_squares(w) == 0.3, "non-linear equality"),
        (cp.norm(w) <= MU @ w, "depends on the weights"),
        (cp.norm1(F @ w) <= 1, "every weight alike"),
        (B @ cp.abs(w) <= 1, "every weight alike"),
        (cp.square(w[0]) <= w[1], "paraboloid"),
        (w[0] * w[1] <= 0.1, "multiplies variables"),
        (cp.norm1(w) + cp.norm(w) <= 3, "several"),
        (cp.pnorm(w, 3) <= 1, "not supported"),
        (w <= cp.Parameter(), "without a value"),
        (cp.SOC(cp.Constant(1), w), "not written with"),
        (True, "not written with"),
    ]
    with pytest.raises(ValueError) as error:
        rf.Body.from_cvxpy(w, [w >= 0, *(each for each, _ in refused)])
    for position, (line, (_, reason)) in enumerate(zip(str(error.value).splitlines()[1:], refused, strict=True), 2):
        assert f"constraint #{position} " in line
        assert any(words in line for words in reason.split("|"))


def test_a_variable_that_is_no_vector_of_weights_is_refused():
    for variable, message in [(cp.Variable(3, boolean=True), "boolean"), (cp.Variable((2, 2)), "one entry for each")]:
        with pytest.raises(ValueError, match=message):
            rf.Body.from_cvxpy(variable, [])

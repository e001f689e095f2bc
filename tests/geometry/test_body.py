import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import randfolio as rf
from randfolio.geometry.body import interior_of


def conflict_of(n, constraints):
    with pytest.raises(rf.InfeasibleError) as caught:
        rf.Body(n, constraints).interior_point()
    assert all(name in str(caught.value) for name in caught.value.conflict)
    return set(caught.value.conflict)


def test_caps_that_add_up_to_less_than_one():
    with pytest.raises(rf.InfeasibleError, match=r"caps add up to only 0\.5"):
        rf.Body(10, [rf.Bounds(0, 0.05)]).interior_point()
    assert issubclass(rf.InfeasibleError, ValueError)


def test_caps_that_leave_only_equal_weights():
    with pytest.raises(rf.InfeasibleError, match=r"Equal weights of 0\.1 are the only portfolio"):
        rf.sample(rf.Body(10, [rf.Bounds(0, 0.1)]), 5)


def test_a_conflict_names_its_members_and_no_bystander():
    energy, banks = np.repeat(np.eye(3), 2, axis=1)[:2]
    bystanders = [rf.Linear(np.arange(6), 0, 5, name="tilt"), rf.Quadratic(np.eye(6), 0.9, name="risk")]
    floors = [rf.Linear(energy, 0.6, name="energy"), rf.Linear(banks, 0.6, name="banks")]
    assert conflict_of(6, floors + bystanders) == {"energy", "banks", "Bounds"}
    assert conflict_of(6, [floors[0], rf.Linear(energy, upper=0.5, name="cap"), *bystanders]) == {"energy", "cap"}
    assert conflict_of(6, [floors[0], rf.Quadratic(np.eye(6), 0.18, name="risk")]) == {"energy", "risk"}
    assert conflict_of(6, [rf.Linear([energy, energy], [0.2, 0.3], [0.2, 0.3], name="s")]) == {"s[0]", "s[1]"}
    assert conflict_of(6, [rf.Bounds(0, 0.3), rf.Linear(np.eye(6)[0], 0.4)]) == {"Bounds", "Linear #2"}
    assert conflict_of(6, [rf.Linear(np.zeros(6), 0.1, name="empty")]) == {"empty"}
    assert conflict_of(6, [rf.Linear(energy, 0.6, 0.4, name="crossed")]) == {"crossed"}


@pytest.mark.parametrize("limit", [0.2, 0.25])
def test_a_variance_limit_at_or_below_the_minimum(limit):
    assert conflict_of(4, [rf.Quadratic(np.eye(4), limit, name="risk")]) == {"risk"}


@pytest.mark.parametrize(
    "extra", [[], [rf.Linear(np.eye(4)[:3] + np.eye(4)[1:], lower=0)], [rf.Quadratic(np.diag([1.0, 1, 0, 0]), 1)]]
)
def test_an_unbounded_set_is_refused(extra):
    with pytest.raises(ValueError, match="unbounded"):
        rf.Body(4, [rf.Bounds(None, None), *extra]).interior_point()


def test_rows_alone_can_bound_a_set():
    rows = np.eye(3) + 0.1
    point = rf.Body(3, [rf.Bounds(None, None), rf.Linear(rows, lower=0)]).interior_point()
    assert (rows @ point > 0).all()


@given(seed=st.integers(0, 2**32), n=st.integers(3, 15))
def test_feasibility_agrees_with_another_solver(seed, n):
    rng = np.random.default_rng(seed)
    rows, limits = rng.standard_normal((4, n)), rng.normal(-0.2, 0.3, 4)
    body = rf.Body(n, [rf.Bounds(0, 0.6), rf.Linear(rows, upper=limits)])
    if linprog(np.zeros(n), rows, limits, np.ones((1, n)), [1], bounds=(0, 0.6)).success:
        point = body.interior_point()
        assert point.sum() == pytest.approx(1, abs=1e-12)
        assert (rows @ point < limits).all()
        assert ((point > 0) & (point < 0.6)).all()
    else:
        with pytest.raises(rf.InfeasibleError):
            body.interior_point()


def test_tiny_caps_are_not_taken_for_equalities():
    caps = np.r_[1e-9, 1e-8, np.ones(4)]
    point = rf.Body(6, [rf.Bounds(0, caps), rf.Linear(np.arange(6), lower=4.5)]).interior_point()
    assert ((point > 0) & (point < caps)).all()


def test_a_guess_outside_is_not_used():
    body = rf.Body(3, [rf.Bounds(0, 0.5)])
    assert interior_of(body, guess=np.array([0.8, 0.1, 0.1])).point.max() < 0.5


def test_violation_is_the_worst_scaled_breach():
    body = rf.Body(2, [rf.Bounds(0, 0.9), rf.Linear([100, 0], lower=20), rf.Quadratic(np.eye(2), 0.8)])
    weights = [[0.5, 0.5], [0.15, 0.85], [0.5, 0.6], [1, 0]]
    np.testing.assert_allclose(body.violation(weights), [0, 0.05, 0.1, 0.25], atol=1e-15)


def test_pandas_inputs_are_matched_by_label():
    shuffled = ["c", "a", "b"]
    risk = pd.DataFrame(np.diag([100.0, 0, 0]), shuffled, shuffled)
    caps, row = pd.Series([1, 0.3, 1], shuffled), pd.DataFrame([[0, 0, 1]], columns=shuffled)
    body = rf.Body(["a", "b", "c"], [rf.Bounds(0, caps), rf.Linear(row, 0.5), rf.Quadratic(risk, 4)])
    a, b, c = body.interior_point()
    assert a < 0.3 and b > 0.5 and c < 0.2
    with pytest.raises(ValueError, match="differs in 'c', 'd'"):
        rf.Body(["a", "b", "d"], [rf.Bounds(0, caps)])


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        (rf.Bounds([0, 0]), "Bounds: lower has shape"),
        (rf.Bounds(0, [1, np.nan, 1]), "Bounds: upper has missing"),
        (rf.Linear([1, 2], 0, name="tilt"), "tilt: A has shape"),
        (rf.Linear([1, 2, np.inf], 0), "infinite"),
        (rf.Linear([1, 2, 3]), "no limit"),
        (rf.Linear(np.eye(3), 0, name=["a"]), "3 rows but 1 names"),
        (rf.Quadratic(np.triu(np.ones((3, 3))), 1), "not symmetric"),
        (rf.Quadratic(np.diag([1, 1, -1]), 1), "not positive semi-definite"),
        (rf.Quadratic(np.eye(3), -1), "limit -1"),
    ],
)
def test_malformed_constraints_are_refused_at_once(constraint, message):
    with pytest.raises(ValueError, match=message):
        rf.Body(3, [constraint])


def test_a_large_body_finds_its_point_without_the_solver_but_still_names_a_conflict(monkeypatch):
    scores = np.random.default_rng(0).standard_normal(300)
    limits = [rf.Bounds(0, 0.02), rf.Linear(scores, 0.5, 0.6, ["value"]), rf.Quadratic(np.eye(300), 0.01)]
    with pytest.raises(rf.InfeasibleError, match="value"):
        rf.Body(300, [limits[0], rf.Linear(scores, 2.0, 2.1, ["value"])]).interior_point()
    monkeypatch.setattr("randfolio.geometry.interior.deepest_point", None)
    point = rf.Body(300, limits).interior_point()
    assert point.sum() == pytest.approx(1)
    assert 0 < point.min() < point.max() < 0.02
    assert 0.5 < scores @ point < 0.6
    assert point @ point < 0.01

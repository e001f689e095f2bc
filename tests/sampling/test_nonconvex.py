"""Size rules and surfaces, at sizes and in shapes that test_every_walk.py does not reach."""

import numpy as np
import pytest
from laws import assert_mean, assert_same_law, rejection

import randfolio as rf


def large_positions(w):
    return {"count": (w > 0.05).sum(axis=1) * 1.0, "total": (w * (w > 0.05)).sum(axis=1), "largest": w.max(axis=1)}


@pytest.mark.parametrize(("walk", "alpha"), [("exchange", 1), ("exchange", 0.8), ("coordinate", 1), ("auto", 1)])
def test_ucits_matches_rejection(walk, alpha):
    rng = np.random.default_rng(0)

    def is_inside(w):
        return (w.max(axis=1) <= 0.1) & (large_positions(w)["total"] <= 0.4)

    exact = rejection(lambda count: rng.dirichlet(np.full(36, alpha), count), is_inside, 10_000)
    weights = rf.sample(rf.Body(36, [rf.Ucits()]), 4000, alpha, walk, seed=1).weights
    assert is_inside(weights).all()
    assert_same_law(large_positions(weights), large_positions(exact))


def test_ucits_in_separate_pieces_favours_none():
    weights = rf.sample(rf.Body(18, [rf.Ucits()]), 3000, seed=2).weights  # three names or more must be large
    assert_mean(weights > 0.05, (weights > 0.05).mean())


@pytest.mark.parametrize(
    ("n", "constraints", "message"),
    [
        (15, [rf.Ucits()], "'UCITS' and the caps, 15 assets can hold at most 0.95"),
        (16, [rf.Ucits()], "no room"),
        (30, [rf.Bounds(0, 0.1), rf.MaxHoldings(9)], "at most 0.9"),
        (30, [rf.Bounds(0.01, 1), rf.MaxHoldings(9)], "Bounds alone force more"),
        (12, [rf.MaxHoldings(3), rf.GroupLimits(np.arange(12) % 4, lower=0.1)], "no proof"),
        (3, [rf.Volatility(np.eye(3), 0.5, exactly=True)], "meets 'volatility'"),
        (3, [rf.Volatility(np.eye(3), 1.1, exactly=True)], "reaches 'volatility'"),
    ],
)
def test_impossible_rules_are_named(n, constraints, message):
    with pytest.raises(rf.InfeasibleError, match=message):
        rf.Body(n, constraints).interior_point()


@pytest.mark.parametrize("walk", ["exact", "swap"])
def test_few_holdings_keep_the_dirichlets_mean(walk):
    alpha = np.array([3, 1, 0.5, 0.3, 0.1, 0.1])
    weights = rf.sample(rf.Body(6, [rf.MaxHoldings(2)]), 10_000, alpha, walk, seed=3).weights
    assert ((weights != 0).sum(axis=1) == 2).all()
    assert_mean(weights, alpha / alpha.sum())


def test_few_holdings_with_short_sales_and_a_pinned_name():
    body = rf.Body(6, [rf.Bounds([-0.5, -0.2, -0.5, 0, 0, 0.1], [0.8, 0.8, 0.6, 0.8, 1, 0.1]), rf.MaxHoldings(4)])
    walked, exact = (rf.sample(body, 10_000, walk=walk, seed=4).weights for walk in ("swap", "rejection"))
    assert ((walked != 0).sum(axis=1) == 4).all()
    assert_same_law(dict(enumerate(walked.T[:5])), dict(enumerate(exact.T[:5])))


def test_a_start_is_found_for_few_holdings_among_many_names_under_bands():
    rng = np.random.default_rng(5)
    benchmark, styles = rng.dirichlet(np.ones(200)), rng.standard_normal((200, 3))
    limits = [rf.GroupLimits(np.arange(200) % 10, -0.03, 0.03, benchmark), rf.Exposure(styles, 0.1, 0.4, benchmark)]
    for above, alpha in [(0, None), (1e-3, benchmark)]:
        body = rf.Body(200, [rf.Bounds(0, 0.08), *limits, rf.MaxHoldings(25, above)])
        assert ((rf.sample(body, 100, alpha, seed=6).weights > above).sum(axis=1) <= 25).all()


@pytest.mark.parametrize("walk", ["surface", "auto"])
def test_a_surface_in_three_pieces_gives_each_its_share(walk):
    variances, rng = np.array([1.0, 1.5, 2.5]), np.random.default_rng(7)
    exact = rejection(lambda k: rng.dirichlet(np.ones(3), k), lambda w: np.abs(w**2 @ variances - 0.8) < 0.002, 10_000)
    body = rf.Body(3, [rf.Volatility(np.diag(variances), np.sqrt(0.8), exactly=True)])
    weights = rf.sample(body, 10_000, walk=walk, seed=8).weights
    np.testing.assert_allclose(weights**2 @ variances, 0.8)
    assert set(weights.argmax(axis=1)) == {0, 1, 2}
    assert_same_law(dict(enumerate(weights.T)), dict(enumerate(exact.T)))


@pytest.mark.parametrize("row", [[1, 1, 1, 0, 0, 0], [0.6, 1.5, 0.9, 1.2, 0.7, 0]], ids=["group", "oblique"])
def test_a_surface_with_an_equality(row):
    limits = [rf.Linear(row, 0.6, 0.6), rf.TrackingError(np.diag(np.arange(1.0, 7)), 1 / 6, 0.5, exactly=True)]
    walked, exact = (
        rf.sample(rf.Body(6, limits), 8000, walk=walk, seed=9).weights for walk in ("surface", "rejection")
    )
    assert_same_law(dict(enumerate(walked.T)), dict(enumerate(exact.T)))


def test_pieces_that_no_move_joins_are_flagged():
    body = rf.Body(40, [rf.Linear(np.arange(40), 19.5, 19.5), rf.Volatility(np.eye(40), 0.66, exactly=True)])
    with pytest.warns(rf.ConvergenceWarning, match="separate pieces"):
        rf.sample(body, 100, walk="surface", seed=10, max_moves=200_000)


@pytest.mark.parametrize(
    ("constraint", "message"),
    [(rf.MaxHoldings(3), "small `above`"), (rf.Volatility(np.eye(6), 0.6, exactly=True), "at least 0.2")],
)
def test_a_law_too_sparse_for_any_walk_says_what_to_do(constraint, message):
    with pytest.raises(ValueError, match=message):
        rf.sample(rf.Body(6, [constraint, rf.Linear([1, 1, 0, 0, 0, 0], 0.4, 0.4)]), 10, 0.01)

"""Slopes from the covariance of all that a sampler visits: against closed forms, exact draws and other seeds."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

import randfolio as rf
from randfolio.funds.inference import monte_carlo_error
from randfolio.funds.moments import DrawnMoments, packed, sums_for, unpacked
from randfolio.funds.simulator import Holding
from randfolio.funds.slopes import group_slopes, linear_forms, mimic, slopes_of_forms
from randfolio.market.byte_planes import as_byte_planes, from_byte_planes
from randfolio.sampling.api import draw
from randfolio.sampling.moments import MomentSums, effective_draws

N = 8
MARKET = np.random.default_rng(0)
RETURNS, SCORES = MARKET.normal(0.01, 0.1, (3, N)), MARKET.standard_normal((2, N))
RETURNS[1:] += RETURNS[0]  # so that the months of one walk share their luck
ALPHA = np.linspace(0.05, 0.4, N)


def summed(body, alpha, walk, seed, count=100, chains=4):
    sample = draw(body, count, alpha, walk, seed, chains, None, sums=(sums := sums_for(body, count)))
    return unpacked(packed(sums)), sample


def covariance_of(moments):
    return moments.times(np.eye(len(moments.mean))).mean(axis=0)


def banded(lower=0.0):
    return rf.Body(N, [rf.Bounds(lower, 0.6), rf.Linear(SCORES[0], -0.3, 0.3)])


@pytest.mark.parametrize("walk", ["auto", "exchange"])
def test_without_limits_the_moments_are_the_dirichlets_and_the_error_is_zero(walk):
    moments, _ = summed(rf.Body(N), ALPHA, walk, 1)
    np.testing.assert_allclose(covariance_of(moments), stats.dirichlet.cov(ALPHA), atol=1e-15)
    np.testing.assert_allclose(moments.mean, stats.dirichlet.mean(ALPHA))
    assert monte_carlo_error(mimic(moments, RETURNS, SCORES).slopes[:, 0], np.zeros(3)) == 0


@pytest.mark.parametrize(
    ("limits", "alpha"),
    [
        ([rf.Bounds(-0.1, np.inf)], None),
        ([rf.Bounds(0, [0, *[np.inf] * 7]), rf.Linear([0, 1, 1, 1, 0, 0, 0, 0], 0.3, 0.3)], ALPHA),
    ],
)
def test_short_sales_bans_and_fixed_groups_have_their_closed_form(limits, alpha):
    moments, sample = summed(rf.Body(N, limits), alpha, "auto", 1, 40_000)
    centred = sample.weights - moments.mean
    products = centred[:, :, None] * centred[:, None]
    assert sample.method == "exact" and (np.abs(centred.mean(axis=0)) <= 4 * centred.std(axis=0) / 200).all()
    assert (np.abs(products.mean(axis=0) - covariance_of(moments)) <= 4 * products.std(axis=0) / 200 + 1e-15).all()


def test_sums_in_any_pieces_give_numpys_covariance():
    weights, rows = np.random.default_rng(1).dirichlet(ALPHA, (4, 2500)), SCORES
    sums = MomentSums(rows)
    for chain, visited in enumerate(weights):
        sums.add(chain, visited[:3])
        sums.add(chain + 4, visited[3:])
    values = np.concatenate([weights, weights @ rows.T], axis=2)
    centred = values - values.mean(axis=(0, 1))
    np.testing.assert_allclose(sums.mean, values.mean(axis=(0, 1)), atol=1e-5)
    np.testing.assert_allclose(sums.covariances(), centred.mT @ centred / 2500, atol=1e-5)


def test_effective_draws_count_a_repeated_point_once():
    points, sums = np.random.default_rng(2).standard_normal((4, 200, 40)), MomentSums(np.empty((0, 40)), wanted=1200)
    for chain, each in enumerate(points):
        sums.add(chain, np.repeat(each, 3, axis=0))
    assert effective_draws(sums.covariances()) == pytest.approx(800, rel=0.15)
    assert sums.shortfall() == pytest.approx(0.5, abs=0.2)


def test_rounding_adds_little_even_along_a_thin_band_or_among_rarely_held_stocks():
    rng, n = np.random.default_rng(3), 300
    band, alpha = rng.integers(-8, 9, n) / 8, np.geomspace(1e-4, 0.5, n)
    weights, trade = rng.dirichlet(alpha, 4000), alpha * (band - np.average(band, weights=alpha))
    weights -= 0.99 * np.outer(weights @ band, trade / (trade @ band))
    sums = sums_for(rf.Body(n, [rf.Linear(band, -1, 1)]), 1000)
    for chain, each in enumerate(np.split(weights, 4)):
        sums.add(chain, each)
    stored, scores = packed(sums), np.array([band, rng.standard_normal(n), alpha < 0.01])
    rounded, plain = (
        mimic(each, np.zeros((1, n)), scores).weights[0] for each in (unpacked(stored), DrawnMoments(weights))
    )
    halves = [mimic(DrawnMoments(each), np.zeros((1, n)), scores).weights[0] for each in np.split(weights, 2)]
    noise = np.square(halves[0] - halves[1]).sum(axis=1) / 4
    assert (np.square(rounded - plain).sum(axis=1) < np.array([0.1, 0.5, 0.5]) * noise).all()  # a third is expected
    assert np.count_nonzero(stored["steps"][1:]) < 0.2 * stored["steps"][0].size  # two bits hold nearly all
    # Plain rounding would send the small, negative correlations of stocks that never meet to 0.
    exact, rare = np.corrcoef(weights.T), np.triu(np.outer(alpha < 0.02, alpha < 0.02) & (alpha[:, None] > 0.002), 1)
    errors = (covariance_of(unpacked(stored)) / np.outer(*[weights.std(axis=0)] * 2) - exact)[rare]
    assert abs(errors.mean()) < 4 * errors.std() / np.sqrt(len(errors))


@settings(max_examples=30, deadline=None, derandomize=True)
@given(arrays(np.int32, st.tuples(st.sampled_from([1, 4]), st.integers(0, 5))))
def test_byte_planes_lose_nothing(whole):
    np.testing.assert_array_equal(from_byte_planes(as_byte_planes(whole), len(whole)), whole)


def test_a_slope_is_least_squares_across_the_simulators_portfolios_weighted_by_their_squared_values():
    weights = np.random.default_rng(4).dirichlet(ALPHA, 42)
    returns = np.where(np.arange(N) == 7, np.nan, RETURNS)  # it has no return in any month
    holding = Holding(pd.Period("2020-01"), pd.DataFrame(weights), returns)
    values = np.cumprod(np.vstack([np.ones(42), 1 + holding.returns[:-1]]), axis=0)
    found, forms = mimic(DrawnMoments(weights), returns, SCORES), linear_forms(returns, SCORES, np.full(N, 1 / N))
    for passed, (earned, value) in enumerate(zip(holding.returns, values, strict=True)):
        exposures = holding.exposures(SCORES, passed)
        y, *xs = (each - np.average(each, weights=value) for each in (earned, *exposures))
        expected = [sm.WLS(y, x, value**2).fit().params[0] for x in xs]
        np.testing.assert_allclose(found.slopes[passed].mean(axis=1), expected)
        seen = weights @ forms[passed].T
        np.testing.assert_allclose(slopes_of_forms(seen.mean(axis=0), np.cov(seen.T)[None])[:, 0], expected)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.integers(0, 2))
def test_a_mimicking_portfolio_is_free_has_unit_exposure_earns_the_slope_and_knows_no_later_return(seed, month):
    rng = np.random.default_rng(seed)
    moments, other = DrawnMoments(rng.dirichlet(ALPHA, 40)), RETURNS.copy()
    found = mimic(moments, RETURNS, SCORES)
    np.testing.assert_allclose(found.weights.sum(axis=2), 0, atol=1e-12)
    np.testing.assert_allclose((found.weights * SCORES).sum(axis=2), 1)
    np.testing.assert_allclose((found.weights * RETURNS[:, None]).sum(axis=2), found.slopes.mean(axis=2))
    other[month:], other[month:, 0] = rng.normal(0, 0.1, (3 - month, N)), np.nan
    np.testing.assert_allclose(mimic(moments, other, SCORES).weights[month], found.weights[month], atol=1e-12)


def test_an_exposure_that_the_mandate_fixes_has_no_slope():
    group = np.arange(N) < 3
    for limits in ([], [rf.Bounds(0, 0.3)]):
        moments, _ = summed(rf.Body(N, [rf.Linear(group, 0.4, 0.4), *limits]), ALPHA, "auto", 1)
        found = mimic(moments, RETURNS[:1], np.array([3.0 * group - 1, np.full(N, 2.0), SCORES[0]]))
        assert np.isnan(found.slopes[0, :2]).all() and np.isnan(found.weights[0, :2]).all()
        assert np.isfinite(found.slopes[0, 2]).all()


@pytest.mark.parametrize(
    ("walk", "alpha", "lower", "chains"),
    [("exchange", ALPHA, 0, 4), ("rejection", ALPHA, 0, 4), ("coordinate", None, -0.05, 5)],
)
def test_premia_agree_with_exact_rejection_and_vary_over_seeds_as_stated(walk, alpha, lower, chains):
    """Over a holding period of three months. The exact draws are NumPy's."""
    seeds, body, period = 30, banded(lower), np.zeros(3)
    proposed = lower + (1 - N * lower) * np.random.default_rng(5).dirichlet(
        ALPHA if lower == 0 else np.ones(N), 400_000
    )
    exact = proposed[(proposed.max(axis=1) <= 0.6) & (np.abs(proposed @ SCORES[0]) <= 0.3)]
    truth = 12 * mimic(DrawnMoments(exact), RETURNS, SCORES).slopes.mean(axis=(0, 2))
    found = [mimic(summed(body, alpha, walk, seed, chains=chains)[0], RETURNS, SCORES).slopes for seed in range(seeds)]
    premia = 12 * np.mean(found, axis=(1, 3))
    stated = np.sqrt(np.mean([[monte_carlo_error(each[:, at], period) ** 2 for at in (0, 1)] for each in found], 0))
    assert (np.abs(premia.mean(axis=0) - truth) < 4 * stated * np.sqrt(1 / seeds + 2000 / len(exact))).all()
    assert (np.abs(np.log(stated / premia.std(axis=0, ddof=1))) < 3 * np.sqrt(1 / 58 + 1 / 180)).all()


def test_groups_that_agree_on_the_slope_have_no_error_however_their_spreads_differ():
    variances = np.array([1.0, 2.0, 3.0, 6.0])
    np.testing.assert_allclose(group_slopes(0.3 * variances, variances), 0.3)


def test_the_error_is_that_of_a_mean_of_groups_whose_months_share_their_luck():
    slopes = np.random.default_rng(6).standard_normal((5, 4))
    slopes[3] = np.nan
    errors = stats.sem([slopes[:2].sum(axis=0), slopes[2], slopes[4]], axis=1)
    assert monte_carlo_error(slopes, np.array([7, 7, 8, 8, 9])) == pytest.approx(12 * np.linalg.norm(errors) / 4)


@pytest.mark.parametrize("walk", ["exchange", "rejection"])
def test_sums_get_more_points_than_the_draws_and_more_with_effort_but_keep_to_the_budget(walk):
    def run(most=None, **options):
        sample = draw(banded(), 400, ALPHA, walk, 1, 4, most, sums=(sums := MomentSums(SCORES, **options)))
        return sample, sums.counts.sum()

    (plain, points), (longer, more), (wanting, wanted) = run(), run(effort=4), run(wanted=1e9)
    np.testing.assert_array_equal(plain.weights, longer.weights)
    assert points >= 1900 and more / points == pytest.approx(4, rel=0.1)
    assert wanted / points == pytest.approx(2 if walk == "exchange" else 1, rel=0.05)
    assert wanting.run.moves <= longer.run.moves and longer.run.moves > 2 * plain.run.moves
    assert 0.9 * 2 * plain.run.moves < run(2 * plain.run.moves, effort=4)[0].run.moves <= 2 * plain.run.moves

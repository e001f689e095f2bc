"""Luck, for one fund and for many."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.power import TTestPower

from randfolio.experiments.judge.luck import combined, detectable, gain_over_rivals, student, verdict_of
from randfolio.stats.discoveries import Means, discoveries, persistence, positive_share
from randfolio.stats.hac import Estimate, mean_of


def means_of(series):
    return Means(series, np.ones(series.shape[1]), np.isfinite(series).sum(axis=0) - 1.0)


def test_among_many_like_rivals_the_test_is_students_on_the_funds_own_gaps():
    series = np.random.default_rng(0).normal(0, 0.01, (13, 20_001))
    series[:, 0] = 3 * series[:, 0] + 0.02
    found, exact = gain_over_rivals(series), stats.ttest_1samp(series[:, 0] - series[:, 1:].mean(axis=1), 0)
    assert found.t == pytest.approx(exact.statistic, rel=0.02) and found.p_value == pytest.approx(exact.pvalue, rel=0.1)
    assert found.interval(0.9) == pytest.approx(12 * np.array(exact.confidence_interval(0.9)), abs=0.005)
    assert np.isnan(gain_over_rivals(series[:11]).p_value) and not np.isnan(gain_over_rivals(series[:12]).p_value)


def test_lasting_differences_among_rivals_are_luck_too_and_few_rivals_tell_less():
    rng = np.random.default_rng(1)
    draws = rng.normal(0, 0.01, (1500, 60, 7)) + rng.normal(0, 0.003, (1500, 1, 7))
    found = np.array([gain_over_rivals(each).p_value for each in draws])
    assert (stats.ttest_1samp(draws[..., 0], 0, axis=1).pvalue < 0.1).mean() > 0.4
    assert stats.binomtest(int((found < 0.1).sum()), 1500, 0.1).pvalue > 0.003


def test_a_fund_that_is_its_rivals_but_for_rounding_has_no_skill():
    series = np.random.default_rng(0).normal(0, 0.04, (24, 1)) + np.zeros((24, 21))
    series[:, 0] += 1e-15
    assert gain_over_rivals(series).p_value > 0.99


def test_the_detectable_gain_has_a_power_of_four_in_five():
    effect = TTestPower().solve_power(nobs=24, alpha=0.05, power=0.8, alternative="larger")
    assert detectable(Estimate(0, 0.02, student(23))) == pytest.approx(0.02 * effect * 24**0.5, rel=1e-3)
    rng, law = np.random.default_rng(0), mean_of(np.arange(14.0), None).law
    errors = np.sqrt(rng.chisquare(1, (40_000, 14)) @ law.weights)
    found = (rng.standard_normal(40_000) + detectable(Estimate(0, law.weights.sum() ** 0.5, law))) / errors
    assert (found > law.critical_value(0.9)).mean() == pytest.approx(0.8, abs=0.01)


def test_verdicts_and_periods_that_tie():
    cases = [(1, 0.099), (-1, 0.099), (1, 0.1), (1, np.nan)]
    assert [verdict_of(*each) for each in cases] == ["better", "worse", "luck", "none"]
    assert (
        combined(np.full(6, 0.5)) == 0.5 and 0 < combined(np.full(6, 0.01)) < 1e-4 and combined(np.array([0.2])) == 0.2
    )


@given(st.integers(0, 999), st.integers(1, 12))
def test_q_values_are_at_least_benjamini_and_hochbergs_and_keep_the_order(seed, count):
    series = (rng := np.random.default_rng(seed)).normal(rng.random(count) / 2, 1, (30, count))
    series[:10, 0] = np.nan
    p_values, found = stats.ttest_1samp(series, 0, nan_policy="omit").pvalue, discoveries(means_of(series)).q_values
    plain = multipletests(p_values, method="fdr_bh")[1]
    assert (found >= plain - 1e-12).all() and (found <= plain + 0.06).all()
    assert (np.diff(found[np.argsort(p_values)]) >= -1e-12).all()


def test_q_values_rise_where_the_flipped_series_are_flagged_too_often():
    series = np.random.default_rng(0).normal(0, 1, (40, 10))
    too_sure = Means(series, np.full(10, 0.5), np.full(10, 39.0))
    assert too_sure.p_values(too_sure.t(np.ones((1, 40)))).min() < 0.01 and discoveries(too_sure).q_values.min() > 0.1


def test_the_share_with_skill_is_found_and_overlap_widens_its_range_of_chance():
    rng = np.random.default_rng(0)
    t = rng.standard_normal(40_000) + np.repeat([5, -5, 0], [8000, 12_000, 20_000])
    assert positive_share(t, 2 * stats.norm.sf(np.abs(t))) == pytest.approx(0.2, abs=0.01)
    apart = rng.standard_normal((36, 100))
    alone, together = (discoveries(means_of(apart + each * rng.standard_normal((36, 1)))) for each in (0, 1))
    assert 0.05 < alone.share_by_chance < 0.2 and together.share_by_chance > 0.5


def test_ranks_persist_with_skill_and_not_by_a_shared_style():
    rng = np.random.default_rng(0)
    series = rng.standard_normal((48, 30)) + np.linspace(-0.5, 0.5, 30)
    early, late, found, p_value = persistence(series[:20], series[20:])
    assert late == pytest.approx(stats.ttest_1samp(series[20:], 0).statistic)
    assert found == pytest.approx(stats.spearmanr(early, late).statistic) and p_value < 0.01
    style = rng.standard_normal((48, 1))
    style += 0.15 - np.r_[[style[:24].mean()] * 24, [style[24:].mean()] * 24][:, None]
    series = style * np.linspace(-1, 1, 30) + 0.1 * rng.standard_normal((48, 30))
    *_, found, p_value = persistence(series[:24], series[24:])
    assert found > 0.6 and p_value > 0.1

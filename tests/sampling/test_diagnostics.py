import numpy as np
from arviz_stats.base import array_stats
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

import randfolio as rf
from randfolio.geometry.body import system_of
from randfolio.sampling.diagnostics import Monitor, largest_rhat, smallest_ess
from randfolio.sampling.mixing import bulk_ess, rank_rhat
from randfolio.sampling.walks.exchange.partners import LARGEST_BLOCK, choose_partners


@given(seed=st.integers(0, 2**32), draws=st.integers(20, 400), memory=st.floats(-0.8, 0.99), tied=st.booleans())
def test_ess_and_rhat_match_arviz(seed, draws, memory, tied):
    series = lfilter([1], [1, -memory], np.random.default_rng(seed).standard_normal((5, 4, draws)))
    series[0, 0] += 2
    series = np.maximum(series, -0.3) if tied else series
    np.testing.assert_allclose(bulk_ess(series), array_stats.ess(series, method="bulk"), rtol=1e-8)
    np.testing.assert_allclose(rank_rhat(series), array_stats.rhat(series, method="rank"), rtol=1e-8)


def trace_of(weights):
    monitor = Monitor(system_of(rf.Body(5)), np.ones(5), np.random.default_rng(0))
    return monitor(weights).reshape(4, 500, -1)


def test_one_repeated_portfolio_fails():
    trace = trace_of(np.full((2000, 5), 0.2))
    assert smallest_ess(trace) == 0
    assert largest_rhat(trace) == np.inf


def test_chains_stuck_apart_fail():
    trace = trace_of(np.repeat(np.random.default_rng(1).dirichlet(np.ones(5), 4), 500, axis=0))
    assert smallest_ess(trace) < 10
    assert largest_rhat(trace) > 2


def test_a_healthy_chain_with_a_pinned_weight_passes():
    free = 0.9 * np.random.default_rng(2).dirichlet(np.ones(4), 2000)
    trace = trace_of(np.column_stack([1 - free.sum(axis=1), free]))
    assert smallest_ess(trace) > 1400
    assert largest_rhat(trace) < 1.01


@given(seed=st.integers(0, 2**32), n=st.integers(2, 40) | st.just(LARGEST_BLOCK + 3))
def test_partners_are_mutual_and_within_groups(seed, n):
    rng = np.random.default_rng(seed)
    system, groups = system_of(rf.Body(n, [rf.Linear(rng.standard_normal((2, n)), -1, 1)])), rng.integers(3, size=n)
    for matching in choose_partners(system, rng.lognormal(size=n), groups, rng).T:
        np.testing.assert_array_equal(matching[matching], np.arange(n))
        np.testing.assert_array_equal(groups[matching], groups)

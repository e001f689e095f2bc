"""How a fund's rivals trade, and how it is measured against them, on cases small enough to work out."""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare
from statsmodels.regression.linear_model import WLS

from randfolio.experiments.judge.attribution import stock_parts
from randfolio.experiments.judge.record import HoldingPeriod, Record
from randfolio.experiments.judge.rivals import equal_targets
from randfolio.experiments.judge.strata import FREE, HELD, ONCE_HELD, TAKEN, Picker, strata_of
from randfolio.experiments.judge.trades import trade_row
from randfolio.funds.rules.rivals import RivalBook
from randfolio.funds.simulator import Holding

MONTHS = pd.period_range("2020-01", periods=2, freq="M")


def period(weights, before, returns):
    holding = Holding(MONTHS[0], pd.DataFrame([weights]), np.array(returns))
    return HoldingPeriod(MONTHS, holding, np.array(before), np.zeros(len(weights)), np.zeros(len(weights), int))


def test_a_rival_trades_towards_its_target_only_as_far_as_that_moved():
    review = np.array([[0.2, 0.8]]), np.ones(2, dtype=bool), lambda aim, held: aim
    bought = RivalBook(pd.RangeIndex(2), iter([review]))(None, pd.DataFrame([[0.7, 0.3], [0.3, 0.7]]))
    np.testing.assert_allclose(bought, [[0.6, 0.4], [0.2, 0.8]])


def test_rivals_from_returns_alone_replace_the_budgets_share_of_their_stocks():
    record = Record(pd.RangeIndex(4000), [period(*np.zeros((3, 4000)))] * 6, {})
    held = [each > 0 for each in equal_targets(record, 20, 50, 0.3, np.random.default_rng(0))]
    assert (np.sum(held, axis=2) == 20).all()
    replaced = np.mean([(new & ~old).sum() / 1000 for old, new in pairwise(held)])
    assert replaced == pytest.approx(0.3, abs=3.3 * (0.3 * 0.7 / 5000) ** 0.5)


def test_a_trade_is_ranked_by_what_it_earned_until_the_next_date():
    """The stocks earn 21% and -10%. The fund earns 13.25%, and its rivals 21%, -10% and 5.5%."""
    fund = period([0.75, 0.25], [0.5, 0.5], [[0.1, 0], [0.1, -0.1]])
    row = trade_row(fund, np.array([[1, 0], [0, 1], [0.5, 0.5]]))
    assert row == pytest.approx(["2020-01", 1.5 / 4, 0.25, 0.1325 - 0.055, 2])


def test_sectors_and_factors_are_weighted_by_the_root_of_the_benchmark():
    rng, sectors = np.random.default_rng(1), pd.Series([*"xyz"] * 10)
    benchmark, (score, returns) = rng.dirichlet(np.ones(30)), rng.standard_normal((2, 30))
    slopes = WLS(returns, pd.get_dummies(sectors, dtype=float).assign(f=score), benchmark**0.5).fit().params
    parts = stock_parts(SimpleNamespace(sectors=sectors, benchmark=benchmark), {"f": score}, returns)
    np.testing.assert_allclose(parts["part_factor_f"], slopes["f"] * score)
    np.testing.assert_allclose(parts["part_sectors"], slopes[sectors] - benchmark @ slopes[sectors])


def test_strata_are_the_universe_and_each_screens_stocks_of_like_size():
    reasons = [""] * 5 + ["no_closing_cap", "illiquid"] + ["too_small"] * 120
    caps = np.r_[np.ones(7), np.random.default_rng(0).permutation(120) + 1]
    strata = strata_of(pd.DataFrame({"excluded": reasons, "market_cap": caps}))
    assert strata[:7].tolist() == [0] * 5 + [-1, 2] and (strata[7:] == np.where(caps[7:] <= 60, 3, 4)).all()


@pytest.mark.parametrize("copies", [1, 200])
def test_two_picks_by_cap_follow_the_law_of_drawing_without_replacement(copies):
    """Among 200 stocks that are taken, the tries mostly fail and the stratum is searched."""
    caps, rows = np.r_[1.0, 2, 5, 9, [5] * copies], 6000
    stocks = np.tile(np.r_[-1, -1, 4 + np.arange(copies)], (rows, 1))
    strata = np.r_[2, 2, 2, 0, [2] * copies]
    Picker(strata, np.log(caps), 1).fill(
        stocks, np.array(TAKEN), stocks < 0, np.full(2 + copies, 2), np.random.default_rng(0)
    )
    pairs, chances = [(a, b) for a in range(3) for b in range(3) if a != b], caps[:3] / 8
    exact = [chances[a] * chances[b] * (1 / (1 - chances[a]) + 1 / (1 - chances[b])) / 2 for a, b in pairs]
    counts = [(stocks[:, :2] == pair).all(axis=1).sum() for pair in pairs]
    assert sum(counts) == rows and chisquare(counts, rows * np.array(exact)).pvalue > 0.003


def test_a_full_stratum_gives_up_its_least_claimed_stock_and_then_another_serves():
    picker, rng = Picker(np.array([0, 0, 0, 2, -1]), np.zeros(5), 0), np.random.default_rng(0)
    for claims, after in [
        ([HELD, ONCE_HELD, TAKEN, FREE], [0, -1, 2, 1]),
        ([HELD, TAKEN, TAKEN, FREE], [-1, 1, 2, 0]),
        ([TAKEN, TAKEN, TAKEN, FREE], [0, 1, 2, 3]),
    ]:
        stocks = np.tile([0, 1, 2, -1], (20, 1))
        picker.fill(stocks, np.array(claims), stocks < 0, np.zeros(4, int), rng)
        assert (stocks == after).all()


@given(st.lists(st.integers(-1, 3), min_size=1, max_size=30).filter(lambda each: max(each) >= 0), st.floats(-3, 3))
def test_stand_ins_are_distinct_and_of_the_wanted_strata(strata, power):
    strata, rng = np.array(strata), np.random.default_rng(0)
    wanted = strata[strata >= 0][::2]
    stocks = np.full((5, len(wanted)), -1)
    Picker(strata, rng.normal(0, 3, len(strata)), power).fill(stocks, np.array(FREE), stocks < 0, wanted, rng)
    assert (strata[stocks] == wanted).all() and all(len(set(row)) == len(row) for row in stocks)

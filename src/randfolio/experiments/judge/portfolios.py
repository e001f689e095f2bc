"""Read the user's funds, and follow each through the study's months."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from randfolio.config.experiments import Judge
from randfolio.config.mandate import BodyRules
from randfolio.config.study import FormationRules
from randfolio.data.files.reading import Reading
from randfolio.data.files.table import Table
from randfolio.data.filings.reader import filed_holdings, holds_filings, is_edgartools
from randfolio.data.frames import frame_table
from randfolio.data.holdings import holdings_tables, read_holdings
from randfolio.data.many_funds import Funds, check_count, funds_in
from randfolio.data.own_returns import read_own_returns, returns_tables
from randfolio.errors import InputError, unknown_name
from randfolio.experiments.judge.coverage import UNKNOWN_COLUMNS, check_coverage, covered, with_nearest
from randfolio.experiments.judge.holdings import (
    BREACH_COLUMNS,
    Holdings,
    Widened,
    check_holdings,
    follow_holdings,
    stock_returns,
)
from randfolio.funds.history import History
from randfolio.market import stored
from randfolio.market.ids import matcher_of


@dataclass
class Portfolio:
    """One fund. If it could not be followed, it has a ``reason`` and no ``months``."""

    name: str
    reading: Reading
    reason: str = ""
    covered: float = np.nan
    holdings: Holdings = field(default_factory=dict)
    months: pd.DataFrame = field(default_factory=pd.DataFrame)
    bought: pd.DataFrame = field(default_factory=partial(pd.DataFrame, columns=["month", "asset", "weight"]))
    unknown: pd.DataFrame = field(default_factory=partial(pd.DataFrame, columns=UNKNOWN_COLUMNS))
    breaches: pd.DataFrame = field(default_factory=partial(pd.DataFrame, columns=BREACH_COLUMNS))
    widened: Widened = field(default_factory=dict)


class Portfolios:
    """A lone fund's fault stops the run. Among several it is that fund's ``reason``, and no breaches are listed."""

    def __init__(
        self, history: History, judge: Judge, forming: FormationRules, rules: BodyRules, reading: Reading
    ) -> None:
        self._history, self._judge, self._forming, self._rules = history, judge, forming, rules
        self._calendar, self._path = stored.read_calendar(history.store), judge.holdings or judge.returns or ""
        funds = _chosen(_funds(history.store.source(self._path), judge, reading), judge.fund, reading)
        self.are_several = len(funds.names) > 1
        self.all = [
            Portfolio(name, reading.for_part() if self.are_several else reading, funds.unread.get(name, ""))
            for name in funds.names
        ]
        for each in self.all:
            for note in funds.notes.get(each.name, ()):
                each.reading.note(note)
        if judge.holdings:
            self._matcher = matcher_of(history.store, rules.spelling)
            self._each(lambda fund: self._read_holdings(fund, funds.tables[fund.name]))
            if held := [each.holdings for each in self.all if not each.reason]:
                self._each(partial(self._follow, stock_returns(history.store, held)))
        else:
            self._each(lambda fund: self._read_returns(fund, funds.tables[fund.name]))
        if all(each.reason for each in self.all):
            reasons = " ".join(f"{each.name}: {each.reason}" for each in self.all[:3])
            raise InputError(f"No fund of the {len(self.all)} in {self._path} can be judged. {reasons}")

    def _each(self, work: Callable[[Portfolio], None]) -> None:
        for fund in (each for each in self.all if not each.reason):
            try:
                work(fund)
            except InputError as error:
                if not self.are_several:
                    raise
                fund.reason = fund.reading.reworded(str(error))

    def _read_holdings(self, fund: Portfolio, tables: list[Table]) -> None:
        holdings = read_holdings(tables, self._matcher, fund.reading, [str(each) for each in self._judge.cash])
        fund.holdings, fund.unknown = covered(holdings, self._history, self._matcher.known)
        fund.covered = max(1 - fund.unknown["share_of_record"].sum(), 0)
        if self.are_several:
            check_coverage(fund.unknown, None, self._judge.max_unknown, "It", fund.reading)
        else:
            fund.unknown = with_nearest(fund.unknown, self._matcher)
            check_coverage(fund.unknown, self._matcher, self._judge.max_unknown, self._path, fund.reading)

    def _follow(self, returns: pd.DataFrame, fund: Portfolio) -> None:
        history, holdings = self._history, fund.holdings
        fund.months, bought, checks = follow_holdings(holdings, history, self._calendar, returns, fund.reading)
        if len(fund.months) < 2:
            fund.covered = np.nan
            self._refuse_period(f"holdings from {min(holdings):%Y-%m-%d} to {max(holdings):%Y-%m-%d}")
        checks = {} if self.are_several else checks
        counts = np.array([len(checks.get(pd.Period(month), ())) for month in fund.months["month"]])
        fund.months, fund.bought = fund.months.assign(checked=counts > 0, dates_checked=counts), bought
        if checks:
            fund.breaches, fund.widened = check_holdings(checks, history, self._forming, self._rules)

    def _read_returns(self, fund: Portfolio, tables: list[Table]) -> None:
        months, holidays = self._history.months, self._calendar.holidays()
        market = self._history.benchmark.set_axis(months)
        periods = read_own_returns(tables, fund.reading, holidays, market, self._judge.values)
        inside = periods.index.isin(months) & (periods.index - (periods["months"].to_numpy() - 1)).isin(months)
        if outside := periods["months"][~inside].sum():
            fund.reading.note(f"{outside} months of the returns do not fit in the study's period and were left out.")
        fund.months = periods[inside].rename(index=str).reset_index(names="month")
        if len(fund.months) < 2:
            self._refuse_period(
                f"returns from {periods.index.min()} to {periods.index.max()}" if len(periods) else "no month"
            )

    def _refuse_period(self, given: str) -> None:
        months = self._history.months
        raise InputError(
            f"{'It' if self.are_several else self._path} gives {given}, and the study runs from {months[0]} to "
            f"{months[-1]}. They need two months in common, or two of the file's longer periods: change the period."
        )


def _funds(source: Any, judge: Judge, reading: Reading) -> Funds:
    if not (judge.holdings and (is_edgartools(source) or holds_filings(source))):
        return funds_in(source, holdings_tables if judge.holdings else returns_tables, reading)
    # Its notes speak of all the filers, so one that is chosen has only its own.
    rows, unread = filed_holdings(source, reading.for_part() if judge.fund else reading)
    check_count(rows["fund"].nunique(), str(judge.holdings))
    tables = {
        name: [frame_table(name.replace("/", " "), own.drop(columns="fund"))] for name, own in rows.groupby("fund")
    }
    return Funds(tables, unread, rows.attrs["notes"] if judge.fund or len(tables) + len(unread) > 1 else {})


def _chosen(funds: Funds, name: str | None, reading: Reading) -> Funds:
    if name is None:
        return funds
    if name not in funds.names:
        with suppress(ValueError):  # filers write their names in capitals, or do not
            [name] = [each for each in funds.names if each.casefold() == str(name).casefold()]
    if name not in funds.names:
        raise InputError(f"judge.fund: {unknown_name('fund', name, funds.names)}")
    if name in funds.unread:
        raise InputError(f"{name} cannot be judged. {funds.unread[name]}")
    if len(funds.names) > 1:
        reading.warn(
            f"This is {name}, one of {len(funds.names)} funds that were given. If you chose it for its record, go by "
            "its q-value in their ranking: the best of many looks skilled by chance."
        )
    return Funds({name: funds.tables[name]}, notes=funds.notes)

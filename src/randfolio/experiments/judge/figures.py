"""A fund's gain beside what luck gives, and its quantiles among the paper's portfolios; or the ranking of many."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from randfolio.experiments.judge.luck import LEVEL
from randfolio.experiments.judge.shown import are_several, has_holdings, is_current
from randfolio.report import style
from randfolio.report.panels import fan, mandate_title, quantile_panel
from randfolio.report.results import Results

MOST_ROWS, MOST_LINES, MOST_LETTERS = 60, 200, 36
_VERDICTS = {
    "better": ("Better than luck", style.BLUE, "^"),
    "worse": ("Worse than luck", style.VERMILION, "v"),
    "luck": ("Cannot be told from luck", style.GREY, "o"),
    "none": ("No verdict", style.GREY, "o"),
}


def judge_fan_figure(results: Results) -> Figure:
    rows, what = results.tables["judge_fan"], "gain over the average rival" if has_holdings(results) else "alpha"
    title = f"Each fund's {what}" if are_several(results) else f"The fund's {what}"
    figure = style.new_figure(
        results, title if is_current(results) else "The fund among its rivals", 0.5, _period(results)
    )
    axes = figure.subplots()
    axes.axhline(0, color=style.GREY, linewidth=0.6)
    axes.set_ylabel("Added up over the months" if is_current(results) else "Growth over the benchmark")
    if not is_current(results):
        fan(axes, rows, style.BLUE, "The median rival, and 90% of them")
        axes.plot(style.month_ends(rows["month"]), rows["active"], color=style.VERMILION, label="The fund")
    elif are_several(results):
        funds = _ends(results.tables["judge_funds"].dropna(subset="rank"), MOST_LINES)
        for fund in funds.itertuples():
            (label, colour, _), is_flagged = _VERDICTS[fund.verdict], fund.verdict in ("better", "worse")
            look: Any = {"linewidth": 1.2, "zorder": 3} if is_flagged else {"linewidth": 0.6, "alpha": 0.5}
            axes.plot(*_added_up(rows[rows["fund"] == fund.fund]), color=colour, label=label, **look)
    else:
        dates, gains = _added_up(rows)
        [fund] = results.tables["judge_funds"].itertuples()
        if pd.notna(fund.gain_se):
            reach = (fund.gain_high - fund.gain) * fund.months / 12 * np.sqrt(np.linspace(0, 1, len(gains)))
            band = "Luck at the fund's own risk" if has_holdings(results) else "The error of an alpha of 0"
            label = f"{band}, {1 - LEVEL:.0%} of the time"
            axes.fill_between(dates, -reach, reach, color=style.BLUE, alpha=0.2, linewidth=0, label=label)
        axes.plot(dates, gains, color=style.VERMILION, linewidth=1.6, label="The fund")
    style.date_axis(axes)
    style.percent_axis(axes.yaxis)
    _explain(figure, results)
    style.shared_legend(figure, 3)
    return figure


def _explain(figure: Figure, results: Results) -> None:
    if not has_holdings(results):
        return style.explain(figure, "An alpha is what the benchmark, equal weights and the factors leave unexplained.")
    style.explain(figure, "A rival holds and trades as the fund does, but with random stocks. Nobody pays costs.")
    if are_several(results):
        style.explain(figure, f"The verdicts allow for the number of funds, at a false discovery rate of {LEVEL:.0%}.")


def _added_up(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """From 0, one period before the first."""
    months = pd.PeriodIndex(rows["month"], freq="M")
    months = months.insert(0, months[0] - int(np.diff(months.asi8).min()))
    return style.month_ends(pd.Series(months)), np.r_[0, rows["gap"].cumsum()]


def _ends(funds: pd.DataFrame, most: int) -> pd.DataFrame:
    return funds if len(funds) <= most else pd.concat([funds[: most // 2], funds[-most // 2 :]])


def judge_funds_figure(results: Results) -> Figure:
    funds = _ends(ranked := results.tables["judge_funds"].dropna(subset="rank"), MOST_ROWS).reset_index()
    what = "Gain over the average rival" if has_holdings(results) else "Alpha"
    part = f", for the first and last {MOST_ROWS // 2} of {len(ranked):,} funds" * (len(ranked) > MOST_ROWS)
    figure = style.new_figure(results, what + part, 0.17 + 0.019 * len(funds), _period(results))
    axes = figure.subplots()
    if funds.empty:
        style.note_instead(axes, "No record is long enough.")
        return figure
    axes.axvline(0, color=style.GREY, linewidth=0.6)
    for verdict, rows in funds.groupby("verdict"):
        label, colour, marker = _VERDICTS[verdict]
        axes.hlines(rows.index, rows["gain_low"], rows["gain_high"], color=colour, linewidth=1)
        axes.plot(rows["gain"], rows.index, marker, color=colour, markersize=3.5, label=label)
    names = [name[: MOST_LETTERS - 1] + "…" if len(name) > MOST_LETTERS else name for name in funds["fund"]]
    style.row_labels(axes, names if are_several(results) else ["The fund"])
    axes.set_xlabel(f"A year, with its {1 - LEVEL:.0%} interval")
    style.percent_axis(axes.xaxis)
    _explain(figure, results)
    style.shared_legend(figure, 3)
    return figure


def _halves(axes: Axes, results: Results) -> None:
    funds, facts = results.tables["judge_funds"].dropna(subset="first_half"), results.tables["judge_ranking"].iloc[0]
    if funds.empty:
        return style.note_instead(axes, "Too few funds have a verdict, and a year in each half.")
    ranks, ends = funds[["first_half", "second_half"]].rank(ascending=False), (len(funds) + 1, 0)
    axes.plot(ends, ends, ":", color=style.GREY, linewidth=0.8, label="The same rank")
    for verdict, rows in ranks.groupby(funds["verdict"]):
        label, colour, marker = _VERDICTS[verdict]
        axes.plot(rows["first_half"], rows["second_half"], marker, color=colour, markersize=4, label=label)
    axes.set(xlim=ends, ylim=ends, xlabel=f"Rank before {facts['second_half_from']} (1 is best)", ylabel="Rank since")
    axes.locator_params(integer=True)


def _period(results: Results) -> str:
    rows = results.tables["judge_months"]
    firsts = pd.PeriodIndex(rows["month"], freq="M") + 1 - (rows["months"].to_numpy() if "months" in rows else 1)
    return f"{firsts.min()} to {rows['month'].max()}"


def judge_figure(results: Results) -> Figure:
    if are_several(results):
        figure = style.new_figure(results, "The funds' ranks in the two halves", 0.6, _period(results))
        _halves(figure.subplots(), results)
        style.shared_legend(figure, 4)
        style.explain(figure, "Funds are ranked by their gains over their rivals, in standard errors.")
        _explain(figure, results)
        return figure
    measures = list(results.tables["judge"].groupby("measure", sort=False))
    lines = -(-len(measures) // 4)
    title = f"The fund among redrawn portfolios of {mandate_title(results, results.settings.judge.mandate)}"
    figure = style.new_figure(results, title, 0.06 + 0.26 * lines, _period(results))
    grid = figure.subplots(lines, 4, squeeze=False, sharey=True)
    for (name, rows), axes in zip(measures, grid.flat, strict=False):
        quantile_panel(axes, rows, results.measure(name))
    for axes in grid[:, 1:].flat:
        axes.set_ylabel("")
    for axes in grid.flat[len(measures) :]:
        axes.set_axis_off()
    return figure

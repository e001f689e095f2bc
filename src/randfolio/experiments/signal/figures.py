"""A row of panels for each signal."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from randfolio.experiments.signal.finding import end_shares
from randfolio.experiments.signal.predicting import WEIGHTINGS
from randfolio.experiments.strategy import figures as strategy
from randfolio.report import style
from randfolio.report.results import Results
from randfolio.report.wording import percent

MOST_SIGNALS = 12  # the tables have them all
LEAST_CHANGE = 0.005  # of coverage, that is worth a line


def signal_figure(results: Results) -> Figure:
    """Coverage has a panel only where it varies."""
    shares = results.tables["signal_months"].groupby("signal")["coverage"]
    varies = shares.max() - shares.min() > LEAST_CHANGE
    figure = _figure(results, "Coverage and rank correlation" if varies.any() else "Rank correlation")
    for name, (*first, over_time, decay) in _rows(results, figure, 2 + int(varies.any())):
        months, ahead = _every_month(results, name), results.rows("signal_decay", signal=name)
        dates = style.month_ends(months["month"])
        for covered in first:
            _coverage(covered, months, varies[name])
        over_time.plot(dates, months["ic"], color=style.SKY, linewidth=0.5, label="Each month", **_lone_dots(months))
        trend = months["ic"].dropna().rolling(12).mean().reindex(months.index)
        over_time.plot(dates, trend, color=style.BLUE, label="Mean of 12 months")
        decay.vlines(ahead["months_ahead"], ahead["ic_low"], ahead["ic_high"], color=style.BLUE, linewidth=0.9)
        decay.plot(ahead["months_ahead"], ahead["ic"], "o", color=style.BLUE, markersize=3)
        decay.set(xlabel="Months ahead", xticks=[1, 3, 6, 9, 12])
        for axes in (over_time, decay):
            axes.axhline(0, color=style.GREY, linewidth=0.6)
            axes.set_ylabel("Rank correlation")
        style.date_axis(over_time, 4)
    style.shared_legend(figure, 2)
    style.explain(
        figure,
        "The rank correlation is across stocks, between the signal and the next month's return. On the right it is the "
        f"mean for each later month alone, with its {100 * results.settings.inference.confidence:g}% interval.",
    )
    return figure


def _coverage(axes: Axes, months: pd.DataFrame, varies: bool) -> None:
    if not varies:
        style.note_instead(axes, f"{percent(months['coverage'].mean(), 0)} of the stocks have a value")
        return
    axes.plot(style.month_ends(months["month"]), months["coverage"], color=style.GREY, **_lone_dots(months))
    axes.set(ylabel="Stocks with a value")
    style.percent_axis(axes.yaxis)
    style.date_axis(axes, 4)


def signal_quantiles_figure(results: Results) -> Figure:
    figure = _figure(results, "Quintile portfolios")
    for name, (levels, growth) in _rows(results, figure, 2):
        months, [summary] = _every_month(results, name), results.rows("signal", signal=name).to_dict("records")
        shown = [1, 5] if summary["distinct_values"] == 2 else [1, 2, 3, 4, 5]
        places = np.arange(len(shown))
        for at, (weighting, prefix) in enumerate(zip(WEIGHTINGS, ("", "cap_"), strict=True)):
            rows, colour = (
                results.rows("signal_quantiles", signal=name, weighting=weighting),
                style.series_style(at)["color"],
            )
            levels.bar(places + 0.36 * (at - 0.5), rows.set_index("quantile")["return"][shown], 0.34, color=colour)
            for net, line, words in [("", "-", "weights"), ("net_", ":", "weights, after costs")]:
                total = months[f"{prefix}{net}spread"].cumsum() * (1 if net else summary["side"])
                look = {"color": colour, "label": f"{weighting.title()} {words}"} | _lone_dots(months)
                growth.plot(style.month_ends(months["month"]), total, line, **look)
        labels, shares = list(map(str, shown)), end_shares(results, name)
        if shares:
            labels[0], labels[-1] = f"Bottom {shares[0]}", f"Top {shares[1]}"
        levels.set_xticks(places, labels)
        levels.set(xlabel="Stocks, by the signal" if shares else "Quintile (5 is highest)", ylabel="Return a year")
        growth.set_ylabel(f"{'Bottom less top' if summary['side'] < 0 else 'Top less bottom'}, summed")
        for axes in (levels, growth):
            axes.axhline(0, color=style.GREY, linewidth=0.6)
            style.percent_axis(axes.yaxis)
        style.date_axis(growth, 5)
    style.shared_legend(figure, 4)
    style.explain(
        figure,
        "Stocks are sorted by the signal each month, and weighted equally or by market cap. The bars have the colours "
        "of the lines, which add up the monthly gaps between the two ends.",
    )
    return figure


def signal_placebos_figure(results: Results) -> Figure:
    figure = _figure(results, "The signal among placebos")
    for name, [axes] in _rows(results, figure, 1):
        own = results.rows("signal", signal=name)["ic_t"].item()
        if np.isnan(own):
            style.note_instead(axes, "There is no t-statistic")
            continue
        axes.hist(results.rows("signal_placebos", signal=name)["ic_t"].dropna(), 25, color=style.SKY, label="Placebos")
        axes.axvline(own, color=style.VERMILION, label="The signal")
        axes.set(xlabel="t-statistic of the mean rank correlation", ylabel="Placebos")
    style.shared_legend(figure, 2)
    style.explain(figure, "A placebo is noise on the same stocks that changes as slowly as the signal does.")
    return figure


def _every_month(results: Results, name: str) -> pd.DataFrame:
    """With empty rows in the signal's gaps, so that no line crosses them."""
    rows = results.rows("signal_months", signal=name).set_index("month")
    months = pd.period_range(rows.index[0], rows.index[-1], freq="M").strftime("%Y-%m")
    return rows.reindex(months).reset_index(names="month")


def _lone_dots(months: pd.DataFrame) -> dict[str, Any]:
    """A month between two gaps would draw no line."""
    has = np.r_[False, months["stocks"].notna(), False]
    is_lone = has[1:-1] & ~has[:-2] & ~has[2:]
    return {"marker": ".", "markersize": 2, "markevery": list(is_lone)} if is_lone.any() else {}


def _figure(results: Results, title: str) -> Figure:
    months, count = results.tables["signal_months"]["month"], min(len(results.tables["signal"]), MOST_SIGNALS)
    return style.new_figure(results, title, 0.1 + 0.26 * count, f"{months.min()} to {months.max()}")


def _rows(results: Results, figure: Figure, columns: int) -> Iterator[tuple[str, np.ndarray]]:
    names = results.tables["signal"]["signal"][:MOST_SIGNALS]
    for name, row in zip(names, figure.subplots(len(names), columns, squeeze=False), strict=True):
        row[0].set_title(name[:40], loc="left", fontweight="bold")
        yield name, row


signal_strategy_figure = partial(strategy.strategy_figure, prefix="signal_")
signal_strategy_capacity_figure = partial(strategy.strategy_capacity_figure, prefix="signal_")
signal_strategy_correlations_figure = partial(strategy.strategy_correlations_figure, prefix="signal_")

"""The report's figures."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from randfolio.experiments.paths.exposure_figure import exposure_figure  # noqa: F401  figures are looked up here
from randfolio.report import style
from randfolio.report.panels import EXPOSURE, PATHS
from randfolio.report.results import Results
from randfolio.sampling.diagnostics import RHAT_LIMIT, VIOLATION_LIMIT
from randfolio.sampling.driver import target_ess

MOST_COVERAGE_ROWS = 30
WHOLE = "Every stock has a value in every column and month."
EXACT = ("exact", "rejection")


def premia_figure(results: Results) -> Figure:
    factors, mandates = results.factors, results.mandates
    figure = style.new_figure(results, "Factor premia", 0.2 + 0.03 * len(factors) * len(mandates))
    axes, places = figure.subplots(), np.arange(len(factors))
    axes.axvline(0, color=style.GREY, linewidth=0.6)
    for position, mandate in enumerate(mandates):
        rows = results.rows("summary", mandate=mandate).set_index("factor").loc[factors]
        heights = places + 0.6 * ((position + 0.5) / len(mandates) - 0.5)
        look = style.series_style(position)
        axes.hlines(heights, rows["premium_low"], rows["premium_high"], color=look["color"])
        axes.plot(rows["premium"], heights, linestyle="", markersize=4.5, label=results.label(mandate), **look)
    confidence = results.settings.inference.confidence
    axes.set_yticks(places, [results.label(factor) for factor in factors], fontsize="medium")
    axes.set_ylim(len(factors) - 0.5, -0.5)
    axes.set_xlabel(f"Return a year for one unit of exposure, with {100 * confidence:g}% Newey-West interval")
    style.percent_axis(axes.xaxis)
    axes.locator_params(axis="x", nbins=8)
    style.shared_legend(figure, 4)
    style.explain(
        figure, "A premium is the slope of return on exposure across a mandate's random portfolios.", EXPOSURE
    )
    return figure


def deciles_figure(results: Results, mandate: str) -> Figure:
    """Growth, and beside it growth over the benchmark's, where the deciles of a tight mandate come apart."""
    factors = results.factors
    title = f"{results.label(mandate)}: growth by exposure decile"
    figure = style.new_figure(results, title, 0.15 + 0.22 * len(factors))
    grid = figure.subplots(len(factors), 2, squeeze=False)
    colours = ListedColormap(mpl.colormaps["viridis"](np.linspace(0.92, 0, 10)))
    dates = style.month_ends(results.tables["benchmark"]["month"])
    dates = np.r_[dates[:1].astype("datetime64[M]").astype(dates.dtype), dates]
    benchmark = np.r_[1, np.cumprod(1 + results.tables["benchmark"]["return"])]
    views = [("Growth of 1", np.ones(len(dates))), ("Relative to benchmark", benchmark)]
    for factor, row in zip(factors, grid, strict=True):
        summary = results.rows("summary", mandate=mandate, factor=factor).iloc[0]
        for axes, (label, base) in zip(row, views, strict=True):
            axes.set_title(results.label(factor), loc="left", fontweight="bold")
            if summary["flat_months"] == summary["months"]:
                style.note_instead(axes, "No spread in exposure")
                continue
            for decile, rows in results.rows("deciles", mandate=mandate, factor=factor).groupby("decile"):
                width = 1.3 if decile in (1, 10) else 0.7
                axes.plot(dates, np.r_[1, rows["growth"]] / base, color=colours(decile - 1), linewidth=width)
            axes.plot(dates, benchmark / base, color=style.VERMILION, linestyle="--", linewidth=1, label="Benchmark")
            axes.set_ylabel(label)
            style.log_axis(axes)
            style.date_axis(axes)
    if grid[0, 0].lines:
        grid[0, 0].legend(loc="upper left")
    scale = ScalarMappable(BoundaryNorm(np.arange(0.5, 11), 10), colours)
    bar = figure.colorbar(scale, ax=grid, ticks=range(1, 11), location="bottom", shrink=0.5, aspect=35)
    bar.set_label("Exposure decile (1 low, 10 high)")
    bar.minorticks_off()
    style.explain(figure, "Each line is the mean of a tenth of the paths, on a log scale.", PATHS, EXPOSURE)
    return figure


def diagnostics_figure(results: Results) -> Figure:
    """Without the panels that would be flat: those on mixing if all draws are exact, and a fixed universe's."""
    everything, benchmark = results.tables["diagnostics"], results.tables["benchmark"]
    has_walk, has_universe = not everything["walk"].isin(EXACT).all(), benchmark["assets"].nunique() > 1
    measures = [
        ("min_ess", "Smallest ESS", target_ess(results.settings.sampling.portfolios)),
        ("max_rhat", "Largest R-hat", RHAT_LIMIT),
        ("max_violation", "Largest violation", VIOLATION_LIMIT),
    ][0 if has_walk else 2 :]
    figure = style.new_figure(results, "Sampling diagnostics", 0.13 + 0.18 * (len(measures) + has_universe))
    panels = figure.subplots(len(measures) + has_universe, sharex=True, squeeze=False)[:, 0]
    for axes, (column, label, limit) in zip(panels, measures, strict=False):
        axes.axhline(limit, color=style.GREY, linestyle=":", linewidth=0.9, label="Limit")
        for position, mandate in enumerate(results.mandates):
            rows = results.rows("diagnostics", mandate=mandate)
            name = results.label(mandate) + " (exact draws)" * bool(rows["walk"].isin(EXACT).all())
            values, look = rows[column].clip(1e-17, 1e9), style.series_style(position)
            axes.plot(style.month_ends(rows["month"]), values, linestyle="", markersize=2, label=name, **look)
        for flagged, marker, name in [
            (everything[everything["relaxed"]], "o", "Bands widened"),
            (everything[~everything["converged"]], "x", "Not converged"),
        ]:
            if len(flagged):
                spots = style.month_ends(flagged["month"]), flagged[column].clip(1e-17, 1e9)
                axes.plot(*spots, marker, color="black", fillstyle="none", markersize=5, mew=0.7, label=name)
        axes.set_ylabel(label)
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.0e}"))
    axes.yaxis.set_minor_formatter("")
    if has_walk:
        panels[0].set_ylim(0, 1.1 * panels[0].get_ylim()[1])
        style.explain(
            figure,
            "The effective sample size (ESS) is how many independent draws a month's are worth.",
            "R-hat compares the walk's chains, and is 1 where they agree.",
        )
    style.explain(
        figure, "A violation is how far a draw lies outside the mandate, which rounding alone explains if tiny."
    )
    if has_universe:
        panels[-1].plot(style.month_ends(benchmark["month"]), benchmark["assets"], color=style.GREY)
        panels[-1].set(ylabel="Stocks in the universe", ylim=(0, 1.1 * benchmark["assets"].max()))
    style.date_axis(panels[-1])
    figure.align_ylabels()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, markerscale=1.6)
    return figure


def coverage_figure(results: Results) -> Figure:
    rows = results.tables["data_coverage"]
    used = {"ret", "market_cap", "dollar_volume", *results.styles}
    columns = sorted(rows["column"].unique(), key=lambda name: name not in used)[:MOST_COVERAGE_ROWS]
    shares = rows.assign(share=rows["with_value"] / rows["stocks"].where(rows["stocks"] > 0))
    shares = shares.pivot(index="column", columns="month", values="share").loc[columns]
    months = pd.period_range(shares.columns[0], periods=shares.shape[1] + 1, freq="M")
    period = f"{months[0]} to {months[-2]}"
    edges, stocks = months.to_timestamp().to_numpy(), rows.groupby("month")["stocks"].first().to_numpy()
    varies, is_whole = bool(np.ptp(stocks)), bool((shares == 1).all(axis=None))
    height = 0.17 + 0.13 * varies + 0.022 * len(columns)
    figure = style.new_figure(results, "Coverage of the data", height, period)
    ratios = [6] * varies + [len(columns) + 1] * (not is_whole) or [1]
    panels = figure.subplots(len(ratios), sharex=True, squeeze=False, height_ratios=ratios)[:, 0]
    if varies:
        panels[0].step(edges, np.r_[stocks, stocks[-1]], where="post", color=style.GREY)
        panels[0].set(ylabel="Eligible stocks", ylim=(0, 1.1 * stocks.max()))
    style.date_axis(grid := panels[-1])
    style.explain(figure, "Eligible stocks are those that the data allows a fund to buy, before the study's screens.")
    style.explain(figure, *[f"There are {stocks[0]:,} in every month."] * (not varies))
    if is_whole:
        if varies:
            style.explain(figure, WHOLE)
        else:
            style.note_instead(grid, WHOLE)
        return figure
    style.explain(figure, "Each row is a column of the data; ret is the return.")
    mesh = grid.pcolormesh(edges, np.arange(len(columns) + 1), shares, cmap="Blues", vmin=0, vmax=1, rasterized=True)
    grid.set_yticks(np.arange(len(columns)) + 0.5, [name[:30] for name in columns])
    grid.set_ylim(len(columns), 0)
    bar = figure.colorbar(mesh, ax=grid, location="bottom", shrink=0.5, aspect=35)
    bar.set_label("Share of the eligible stocks with a value")
    style.percent_axis(bar.ax.xaxis)
    return figure

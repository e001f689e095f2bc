"""The fund among its placebos, its capacity, and how alike the signals are. ``prefix`` picks another page's tables."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from randfolio.experiments.strategy.finding import CONTROLS, mandates_of, ranked
from randfolio.report import style
from randfolio.report.panels import fan
from randfolio.report.results import Results
from randfolio.report.wording import dollars, number

MOST_SHOWN, MOST_IN_A_ROW, MOST_CORRELATED = 6, 4, 25


def _shown(results: Results, prefix: str, most: int) -> dict[str, str]:
    """The best signals first, each with its title."""
    best = ranked(results, prefix).drop_duplicates("signal")[:most]
    is_factor = ~best["name"].str.startswith("“")
    return {
        name: results.label(name) if flag else name[:28] for name, flag in zip(best["signal"], is_factor, strict=True)
    }


def strategy_figure(results: Results, prefix: str = "") -> Figure:
    mandates, signals = mandates_of(results, prefix), _shown(results, prefix, MOST_IN_A_ROW)
    controls = "Random rivals" if len(results.tables[f"{prefix}strategy_judge"]) else "Placebo funds"
    figure = style.new_figure(results, f"The fund among {controls.lower()}", 0.1 + 0.28 * len(mandates))
    grid = figure.subplots(len(mandates), len(signals), squeeze=False, sharey="row")
    for mandate, row in zip(mandates, grid, strict=True):
        for (signal, title), axes in zip(signals.items(), row, strict=True):
            months = results.rows(f"{prefix}strategy_months", signal=signal, mandate=mandate)
            axes.axhline(0, color=style.GREY, linewidth=0.6)
            fan(axes, months, style.GREY, controls, 4 if len(signals) > 2 else 7)
            axes.plot(style.month_ends(months["month"]), months["active"], color=style.BLUE, label="The fund")
            axes.set_title(f"{results.label(mandate)}: {title}", loc="left", fontweight="bold")
        row[0].set_ylabel("Growth over the benchmark,\nafter costs")
        style.percent_axis(row[0].yaxis)
    style.shared_legend(figure, 2)
    style.explain(
        figure, f"{controls} {CONTROLS[controls]}. The grey line is their median, and its band holds 90% of them."
    )
    return figure


def strategy_capacity_figure(results: Results, prefix: str = "") -> Figure:
    mandates, signals = mandates_of(results, prefix), _shown(results, prefix, MOST_SHOWN)
    figure = style.new_figure(results, "What the fund would have made at each size", 0.12 + 0.28 * len(mandates))
    for mandate, row in zip(mandates, figure.subplots(len(mandates), 2, squeeze=False), strict=True):
        rows = results.rows(f"{prefix}strategy_capacity", mandate=mandate)
        for axes, column in zip(row, ("net_active_return", "dollars"), strict=True):
            axes.set_title(results.label(mandate), loc="left", fontweight="bold")
            if rows.empty:
                style.note_instead(axes, "No sizes, or no dollar volumes")
                continue
            axes.axhline(0, color=style.GREY, linewidth=0.6)
            for place, (signal, title) in enumerate(signals.items()):
                own = rows[rows["signal"] == signal]
                axes.plot(own["fund_size"], own[column], markersize=3.5, label=title, **style.series_style(place))
            axes.set(xscale="log", xlabel="The fund's size")
            ticks = 10.0 ** np.unique(np.round(np.log10(rows["fund_size"])))
            axes.set_xticks(ticks, [dollars(each) for each in ticks])
            axes.minorticks_off()
            if column == "dollars":  # they span as many powers of ten as the sizes
                least = np.ceil(np.log10(rows["fund_size"].min() / 100))
                axes.set_yscale("symlog", linthresh=10**least)
                axes.autoscale_view()
                powers = 10 ** np.arange(least, 16)
                axes.yaxis.set_major_locator(FixedLocator([*-powers[::-1], 0, *powers]))
                axes.yaxis.set_major_formatter(lambda value, _: dollars(value))
                axes.set_ylabel("The same in dollars,\non a log scale")
            else:
                style.percent_axis(axes.yaxis)
                axes.set_ylabel("Return a year over the\nbenchmark, after costs")
    style.shared_legend(figure, 4 if len(signals) == 4 else 3)
    style.explain(figure, "Each line is the fund on one signal or factor. A larger fund's trades move prices more.")
    return figure


def strategy_correlations_figure(results: Results, prefix: str = "") -> Figure:
    signals, pairs = _shown(results, prefix, MOST_CORRELATED), results.tables[f"{prefix}strategy_correlations"]
    figure = style.new_figure(results, "How alike the signals are", min(0.25 + 0.04 * len(signals), 0.9))
    axes = figure.subplots()
    if len(signals) < 2:
        style.note_instead(axes, "There is only one")
        return figure
    values = pairs.pivot(index="signal", columns="other", values="correlation").loc[list(signals), list(signals)]
    image = axes.imshow(values, cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto")
    axes.set_xticks(range(len(signals)), list(signals.values()), rotation=40, ha="right")
    style.row_labels(axes, list(signals.values()))
    for (row, column), value in np.ndenumerate(values.to_numpy() if len(signals) <= 10 else np.empty((0, 0))):
        colour = "white" if abs(value) > 0.6 else "black"
        axes.text(column, row, number(value), ha="center", va="center", fontsize=7, color=colour)
    figure.colorbar(image, label="Mean rank correlation", shrink=0.8)
    return figure

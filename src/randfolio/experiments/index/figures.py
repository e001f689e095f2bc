"""The index's growth, and how often each limit is near."""

import numpy as np
from matplotlib.figure import Figure

from randfolio.report import style
from randfolio.report.panels import EXPOSURE, mandate_title
from randfolio.report.results import Results
from randfolio.report.widening import named_apart

MOST_CONSTRAINTS = 40


def index_figure(results: Results) -> Figure:
    figure = style.new_figure(
        results, f"The optimised index within {mandate_title(results, results.settings.paper.mandate)}", 0.4
    )
    growth, objective = figure.subplots(1, 2)
    months = results.tables["index_months"]
    dates = style.month_ends(months["month"])
    growth.plot(dates, np.cumprod(1 + months["return"]), color=style.BLUE, label="Index")
    growth.plot(
        dates, np.cumprod(1 + results.tables["benchmark"]["return"]), "--", color=style.VERMILION, label="Benchmark"
    )
    growth.set_ylabel("Growth of 1")
    style.log_axis(growth)
    objective.plot(dates, months["objective"], color=style.BLUE, label="Index")
    objective.plot(
        dates, months["best_random_objective"], ".", color=style.GREEN, ms=2.5, label="Best random portfolio"
    )
    objective.set_ylabel("Exposure to the equal mix")
    for axes in (growth, objective):
        style.date_axis(axes)
    style.shared_legend(figure, columns=3)
    style.explain(
        figure,
        "The index takes the most exposure that the mandate allows to an equal mix of the factors. Growth is before "
        "costs, on a log scale.",
        EXPOSURE,
    )
    return figure


def binding_figure(results: Results) -> Figure:
    rows = named_apart(results.tables["binding"]).sort_values("share_of_random", ascending=False)[:MOST_CONSTRAINTS]
    figure = style.new_figure(
        results,
        f"{mandate_title(results, results.settings.paper.mandate)}: how often each limit is near",
        0.18 + 0.019 * len(rows),
    )
    axes, places = figure.subplots(), np.arange(len(rows))
    if rows.empty:
        style.note_instead(axes, "The mandate has no limits")
        return figure
    axes.barh(places, rows["share_of_random"], 0.7, color=style.SKY, label="Share of the random portfolios")
    axes.plot(
        rows["share_of_index"], places, "D", color=style.BLUE, ms=3, clip_on=False, label="Share of the index's months"
    )
    style.row_labels(axes, [name[:45].replace("_", " ") for name in rows["constraint"]])
    axes.set_xlim(0, 1)
    style.percent_axis(axes.xaxis)
    style.shared_legend(figure, columns=2)
    style.explain(
        figure,
        "Near is within 5% of a band's width of either end, or within 1% of a lone limit. The index is the portfolio "
        "with the most exposure to an equal mix of the factors.",
    )
    return figure

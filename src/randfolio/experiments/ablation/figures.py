"""Exposures and premia without each group of limits."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from randfolio.report import style
from randfolio.report.panels import EXPOSURE, PATHS, mandate_title
from randfolio.report.results import Results


def ablation_figure(results: Results) -> Figure:
    factors, table = results.factors, results.tables["ablation"]
    groups = list(table["dropped"].unique())
    height = 0.14 + (0.08 + 0.025 * len(groups)) * len(factors) * bool(groups)
    figure = style.new_figure(
        results, f"{mandate_title(results, results.settings.paper.mandate)} without each group of limits", height
    )
    if not groups:
        style.note_instead(figure.subplots(), "The mandate has no limits to drop")
        return figure
    places = np.arange(len(groups) + 1)
    for factor, (reach, pay) in zip(
        factors, figure.subplots(len(factors), 2, squeeze=False, sharex="col", sharey="row"), strict=True
    ):
        rows = table[table["factor"] == factor]
        full = rows[:1].filter(like="_full").rename(columns=lambda name: name.removesuffix("_full"))
        rows = pd.concat([full, rows[full.columns]])
        reach.hlines(places, rows["reach_low"], rows["reach_high"], color=style.SKY, linewidth=1.5, label="Reachable")
        reach.hlines(
            places, rows["drawn_low"], rows["drawn_high"], color=style.BLUE, linewidth=4, label="90% of the paths"
        )
        pay.hlines(places, rows["premium_low"], rows["premium_high"], color=style.VERMILION)
        pay.plot(
            rows["premium"], places, "o", color=style.VERMILION, markersize=3.5, label="Premium, with its interval"
        )
        style.row_labels(
            reach, ["All limits", *(f"No {group.replace('non_', 'non-').replace('_', ' ')}" for group in groups)]
        )
        reach.set_title(results.label(factor), loc="left", fontweight="bold")
        for axes in (reach, pay):
            axes.axvline(0, color=style.GREY, linewidth=0.6)
    reach.set_xlabel("Exposure less the benchmark's")
    pay.set_xlabel("Return a year for one unit of exposure")
    style.percent_axis(pay.xaxis)
    style.shared_legend(figure, columns=3)
    style.explain(figure, EXPOSURE, "An optimiser finds what is reachable.", PATHS)
    style.explain(figure, *["Non-target styles are those in no factor."] * ("non_target_styles" in groups))
    style.explain(figure, f"The intervals are at {100 * results.settings.inference.confidence:g}% confidence.")
    return figure

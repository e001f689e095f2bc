"""Each correlation with its errors and the placebos' range."""

import numpy as np
from matplotlib.figure import Figure

from randfolio.report import style
from randfolio.report.panels import EXPOSURE, PATHS
from randfolio.report.results import Results


def errors_figure(results: Results) -> Figure:
    count = len(results.mandates) * len(results.factors)
    figure = style.new_figure(results, "Correlations against chance", 0.2 + 0.03 * count)
    for axes, name in zip(figure.subplots(1, 2, sharey=True), ("return", "risk"), strict=True):
        rows, places = results.rows("errors", relation=f"exposure_{name}"), np.arange(count)
        axes.use_sticky_edges = False
        spread = rows["placebo_high"] - rows["placebo_low"]
        axes.barh(places, spread, 1.0, rows["placebo_low"], color="#e4e4e4", label="Range of the placebos")
        for shift, column, label, look in [
            (0.15, "sampling_se", "Other months", {"color": style.SKY, "linewidth": 2.5}),
            (-0.15, "monte_carlo_se", "Another seed", {"color": style.BLUE, "linewidth": 2.5}),
        ]:
            ends = (np.clip(rows["correlation"] + side * rows[column], -1, 1) for side in (-2, 2))
            axes.hlines(places + shift, *ends, label=label, **look)
        axes.plot(rows["correlation"], places, "|", color="black", markersize=10, label="The correlation")
        axes.axvline(0, color=style.GREY, linewidth=0.6)
        axes.set_xlabel(f"Correlation of exposure and {name}")
    labels = zip(rows["mandate"].map(results.label), rows["factor"].map(results.label), strict=True)
    style.row_labels(figure.axes[0], list(map(": ".join, labels)))
    style.shared_legend(figure, columns=4)
    style.explain(
        figure,
        "Each blue bar reaches two standard errors either way. Placebos are factors whose scores are shuffled among "
        f"the stocks, and their range holds {100 * results.settings.inference.confidence:g}% of them. Correlations are "
        "across paths.",
        PATHS,
        EXPOSURE,
    )
    return figure

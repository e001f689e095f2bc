"""Correlations and the index's quantile by concentration."""

from matplotlib.figure import Figure

from randfolio.report import style
from randfolio.report.panels import CONCENTRATION, EXPOSURE, PATHS, concentration_axis, mandate_title, quantile_panel
from randfolio.report.results import Results


def concentration_figure(results: Results) -> Figure:
    figure = style.new_figure(
        results, f"{mandate_title(results, results.settings.paper.mandate)} at other concentrations", 0.4
    )
    *relations, standing = figure.subplots(1, 3)
    for axes, (name, title) in zip(
        relations, [("return", "Exposure and return"), ("risk", "Exposure and risk")], strict=True
    ):
        axes.axhline(0, color=style.GREY, linewidth=0.6)
        for at, factor in enumerate(results.factors):
            rows, column, look = (
                results.rows("concentration", factor=factor),
                f"corr_exposure_{name}",
                style.series_style(at),
            )
            places = concentration_axis(axes, rows["concentration"]) + 0.5 * ((at + 0.5) / len(results.factors) - 0.5)
            axes.vlines(places, rows[f"{column}_low"], rows[f"{column}_high"], color=look["color"], linewidth=0.6)
            axes.plot(places, rows[column], markersize=3, linewidth=0.8, label=results.label(factor), **look)
        axes.set_title(title, loc="left", fontweight="bold")
        axes.set_ylabel("Correlation")
    index = results.tables["index"]
    quantile_panel(standing, index, "The index")
    style.shared_legend(figure, columns=4)
    style.explain(
        figure,
        CONCENTRATION,
        f"Correlations are across paths, with {100 * results.settings.inference.confidence:g}% intervals.",
        PATHS,
        EXPOSURE,
        "The index is the optimised portfolio, and its quantile is the share of paths with a lower information ratio.",
    )
    return figure

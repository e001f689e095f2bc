"""The paper's Figures 1 to 3."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.stats import gaussian_kde

from randfolio.experiments.paths.exposure_figure import AXIS_LABELS
from randfolio.report import style
from randfolio.report.panels import FIT, PATHS
from randfolio.report.results import Results
from randfolio.report.wording import counted
from randfolio.stats.performance import RELATIONS

MASSES = (0.95, 0.8, 0.5)
MODELS = {"ffc": "Fama-French-Carhart factors", "jkp": "JKP themes"}
MODEL_NOTES = {
    "ffc": "Mkt-RF is the market, SMB size, HML value, RMW profitability, CMA investment and Mom momentum.",
    "jkp": "JKP stands for Jensen, Kelly and Pedersen.",
}
LETTERS = "A letter's portfolio weights each stock by how often that letter is in its name."
CHARACTERISTICS = {"letter_z": "Letter Z", "momentum": "Momentum"}


def letter_densities_figure(results: Results) -> Figure:
    figure = style.new_figure(results, "Letter strategies among random portfolios", 0.9)
    panels = figure.subplot_mosaic([["equal", "cap"], ["darts", "darts"]])
    families = dict(list(results.tables["letter_random"].groupby("family", sort=False)))
    letters = results.tables["letters"].query("strategy.str.len() == 1")
    for name, title in [("equal", "Centred on equal weights"), ("cap", "Centred on cap weights")]:
        _density(panels[name], families[name], style.ORANGE, "Random portfolios")
        panels[name].set_title(title, loc="left", fontweight="bold")
        panels[name].scatter(letters["risk"], letters["return"], s=0)  # so that the axes reach every letter
        for letter, risk, earned in letters[["strategy", "risk", "return"]].to_numpy():
            panels[name].text(risk, earned, letter, fontsize=6.5, ha="center", va="center")
    for at, name in enumerate(name for name in families if name.startswith("darts_")):
        label = "A dart for each stock" if name == "darts_all" else counted(int(name.removeprefix("darts_")), "darts")
        _density(panels["darts"], families[name], (style.SKY, style.GREEN, style.PURPLE)[at % 3], label)
    panels["darts"].set_title("From the dartboard", loc="left", fontweight="bold")
    for axes in panels.values():
        for name, colour, marker in [("benchmark", style.VERMILION, "D"), ("equal_weights", style.BLUE, "s")]:
            risk, earned = families[name]["risk"], families[name]["return"]
            axes.scatter(
                risk, earned, s=26, color=colour, marker=marker, edgecolors="white", zorder=5, label=results.label(name)
            )
        axes.set(xlabel=AXIS_LABELS["risk"], ylabel=AXIS_LABELS["return"])
        style.percent_axis(axes.xaxis)
        style.percent_axis(axes.yaxis)
    style.shared_legend(figure, columns=3)
    style.explain(
        figure, LETTERS, "Each dart picks one stock at random. The shades hold 50%, 80% and 95% of the portfolios."
    )
    return figure


def _density(axes: Axes, paths: pd.DataFrame, colour: str, label: str) -> None:
    """Dots, under the regions that hold each of `MASSES` of them."""
    points = paths[["risk", "return"]].dropna().to_numpy().T
    axes.scatter(points[0], points[1], s=3, color=colour, linewidths=0, rasterized=True)
    axes.fill([], [], color=colour, alpha=0.6, linewidth=0, label=label)
    if points.shape[1] < 10 or np.linalg.matrix_rank(np.cov(points)) < 2:
        return
    density = gaussian_kde(points[:, :2000])
    grid = np.meshgrid(*(np.linspace(each.min() - each.std() / 2, each.max() + each.std() / 2, 60) for each in points))
    heights = density(np.reshape(grid, (2, -1))).reshape(grid[0].shape)
    for level in np.quantile(density(points[:, :2000]), 1 - np.array(MASSES)):
        axes.contourf(*grid, heights, [level, np.inf], colors=colour, alpha=0.22)
    axes.use_sticky_edges = False


def letter_loadings_figure(results: Results) -> Figure:
    loadings = results.tables["letter_loadings"]
    counts = loadings.groupby("model", sort=False)["term"].nunique()
    figure = style.new_figure(results, "Factor loadings", 0.16 + 0.036 * counts.sum())
    if counts.empty:
        style.note_instead(figure.subplots(), "Left out: no factor returns were given")
        return figure
    for model, [axes] in zip(
        counts.index, figure.subplots(len(counts), squeeze=False, height_ratios=counts), strict=True
    ):
        terms = dict(list(loadings[loadings["model"] == model].groupby("term", sort=False)["loading"]))
        parts = axes.violinplot(
            list(terms.values()), range(len(terms)), orientation="horizontal", widths=0.9, showextrema=False
        )
        for shape in np.ravel(parts["bodies"]):
            shape.set(color=style.ORANGE, alpha=0.55, linewidth=0, label="Random portfolios centred on equal weights")
        fits = results.rows("letter_regressions", model=model).query("term != 'alpha'")
        for rows, look in [
            (fits[fits["strategy"].str.len() == 1], {"marker": "|", "color": "black", "mew": 0.6, "label": "Letters"}),
            (
                fits[fits["strategy"] == "benchmark"],
                {"marker": "D", "color": style.VERMILION, "ms": 4, "label": "Benchmark"},
            ),
        ]:
            axes.plot(rows["coefficient"], rows["term"].map(list(terms).index), linestyle="", **look)
        style.row_labels(axes, [term.replace("_", " ") for term in terms])
        axes.axvline(0, color=style.GREY, linewidth=0.6)
        axes.set_title(MODELS[model], loc="left", fontweight="bold")
    axes.set_xlabel("Loading")
    style.shared_legend(figure, columns=3)
    style.explain(figure, "A loading is the slope of a portfolio's returns on a factor's.", LETTERS)
    style.explain(figure, *(MODEL_NOTES[model] for model in counts.index))
    return figure


def letter_characteristic_figure(results: Results) -> Figure:
    summaries = results.rows("letter_summary", family="equal").set_index("factor")
    figure = style.new_figure(results, "The letter Z beside momentum", 0.12 + 0.28 * len(summaries))
    for factor, row in zip(summaries.index, figure.subplots(len(summaries), 3, squeeze=False), strict=True):
        paths = results.rows("letter_paths", family="equal", factor=factor)
        for (relation, (x, y)), axes in zip(RELATIONS.items(), row, strict=True):
            axes.set_title(CHARACTERISTICS[factor], loc="left", fontweight="bold")
            if pd.isna(correlation := summaries.loc[factor, f"corr_{relation}"]):
                style.note_instead(axes, "No spread in exposure")
                continue
            axes.set_title(f"r = {correlation:z.2f}".replace("-", "−"), loc="right", color=style.GREY)
            axes.scatter(paths[x], paths[y], s=4, c=paths["path"], cmap="viridis_r", linewidths=0)
            if x == "exposure":
                grid = np.linspace(paths[x].min(), paths[x].max(), 50)
                axes.plot(grid, np.polynomial.Polynomial.fit(paths[x], paths[y], 2)(grid), color=style.VERMILION)
            else:
                style.percent_axis(axes.xaxis)
            axes.set(xlabel="Exposure" if x == "exposure" else AXIS_LABELS[x], ylabel=AXIS_LABELS[y])
            style.percent_axis(axes.yaxis)
    style.explain(figure, "A dot is a path, and darker ones rank higher. The curve is a quadratic fit.", PATHS)
    style.explain(
        figure, "Exposure is a portfolio's mean count of Z in its stocks' names, or mean score on momentum.", FIT
    )
    return figure

"""The paper's Figures 4 and 5."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from randfolio.arrays import Floats
from randfolio.experiments.laws.samples import POLYTOPE, four_walks, six_laws
from randfolio.geometry.body import system_of
from randfolio.report import style
from randfolio.report.results import Results

CORNERS = np.array([[0, 0], [1, 0], [0.5, np.sqrt(3) / 2]])
DRAWS = 4000


def laws_figure(results: Results) -> Figure:
    figure = style.titled_figure(results, "Six kinds of random portfolio on three assets", 0.68)
    laws = six_laws(DRAWS, results.settings.sampling.seed)
    for (title, weights), axes in zip(laws.items(), figure.subplots(2, 3).flat, strict=True):
        _outline(axes, np.eye(3), title)
        axes.scatter(*(weights @ CORNERS).T, s=2, color=style.BLUE, alpha=0.25, linewidths=0, rasterized=True)
        for number, corner in enumerate(CORNERS + np.array([[-0.04, -0.04], [0.04, -0.04], [0, 0.04]]), start=1):
            axes.text(*corner, str(number), ha="center", va="center", color=style.GREY)
        axes.margins(0.1)
    style.explain(figure, "A dot is one portfolio. Each numbered corner holds that asset alone.")
    style.explain(figure, "Naive laws treat the assets alike, and the basic one centres on a benchmark.")
    style.explain(figure, "A polytope is a set of linear limits, and an ellipsoid's boundary is a level of risk.")
    return figure


def walks_figure(results: Results) -> Figure:
    figure = style.titled_figure(results, "The steps of four walks", 0.3)
    centre, angles = POLYTOPE.interior_point(), np.linspace(0, 2 * np.pi, 720)
    rays = np.cos(angles[:, None] - 2 * np.pi / 3 * np.arange(3))
    boundary = np.array([centre + system_of(POLYTOPE).reach(centre, ray) * ray for ray in rays])
    for (title, trace), axes in zip(
        four_walks(results.settings.sampling.seed).items(), figure.subplots(1, 4), strict=True
    ):
        _outline(axes, boundary, title)
        for aid in trace.aids:
            axes.plot(*(aid @ CORNERS).T, color=style.SKY, linewidth=0.5)
        axes.plot(*(trace.route @ CORNERS).T, color=style.BLUE, linewidth=0.9)
        axes.plot(*(trace.stops @ CORNERS).T, "o", color=style.BLUE, markersize=3)
        axes.plot(*(trace.stops[0] @ CORNERS), "s", color=style.VERMILION, markersize=4)
    style.explain(
        figure,
        "Each walk starts at the square and stops at the dots. Pale lines are the chords and ellipses in which it "
        "picks its steps. HMC is Hamiltonian Monte Carlo.",
    )
    return figure


def _outline(axes: Axes, boundary: Floats, title: str) -> None:
    axes.fill(*(boundary @ CORNERS).T, facecolor="none", edgecolor=style.GREY, linewidth=0.7)
    axes.set_title(title)
    axes.set_aspect("equal")
    axes.set_axis_off()

"""Every experiment's figure by name."""

from collections.abc import Iterable, Iterator

from matplotlib.figure import Figure

from randfolio.report import style
from randfolio.report.experiments import illustrations, letter_figures, mandate_figures
from randfolio.report.results import Results

FIGURES = {
    "letter_densities": letter_figures.densities_figure,
    "letter_loadings": letter_figures.loadings_figure,
    "letter_characteristic": letter_figures.characteristic_figure,
    "laws": illustrations.laws_figure,
    "walks": illustrations.walks_figure,
    "index": mandate_figures.index_figure,
    "concentration": mandate_figures.concentration_figure,
    "ablation": mandate_figures.ablation_figure,
    "binding": mandate_figures.binding_figure,
    "errors": mandate_figures.errors_figure,
    "judge": mandate_figures.judge_figure,
}


def draw_experiments(results: Results, names: Iterable[str]) -> Iterator[tuple[str, Figure]]:
    with style.styled():
        yield from ((name, FIGURES[name](results)) for name in names)

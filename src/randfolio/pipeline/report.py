"""Stage `report`: figures and the page, from the tables alone."""

from pathlib import Path

from randfolio.atomic import atomically
from randfolio.pipeline import store
from randfolio.pipeline.config import Settings
from randfolio.pipeline.fingerprints import code_digest
from randfolio.pipeline.layout import FIGURE_FORMATS, Layout
from randfolio.pipeline.tables import read_table
from randfolio.report.figures import draw_figures
from randfolio.report.page import render_page
from randfolio.report.results import Results
from randfolio.report.style import save


def write_report(settings: Settings) -> None:
    out = Layout(settings["results"])
    tables = {name: read_table(path) for name, path in (out.tables() | out.data_tables()).items()}
    results = Results(tables, settings, store.read_origin(out.panel))
    images = {}
    for name, figure in draw_figures(results):
        for suffix in FIGURE_FORMATS:
            with atomically(out.figure(name, suffix)) as draft:
                save(figure, draft, suffix, settings["figures"]["dpi"])
        images[name] = Path(out.figure(name, "png")).read_bytes()
    with atomically(out.report) as draft:
        draft.write_text(render_page(results, images, code_digest(".")), encoding="utf-8")

"""The pages as files, each with its findings as text."""

import re
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from types import ModuleType

from randfolio.atomic import write_whole
from randfolio.config.settings import Settings
from randfolio.experiments import Experiment
from randfolio.experiments.strategy import finding as strategy_wording
from randfolio.jobs import load
from randfolio.pipeline.figures import read_results
from randfolio.pipeline.fingerprints import PACKAGE, code_digest
from randfolio.pipeline.graph import OWN_PAGES, experiments_of, table_names
from randfolio.pipeline.layout import Layout
from randfolio.pipeline.saved import folder_for, write_record
from randfolio.plurals import agreeing
from randfolio.report.digest import sentences_of, title_of
from randfolio.report.page import render_page
from randfolio.report.results import Results, Section
from randfolio.store import Store


def write_report(store: Store, settings: Settings, targets: Sequence[str], stale: Mapping[str, str]) -> None:
    """``stale`` has a sentence for each target that is out of date, which goes on its own page too."""
    experiments, out = experiments_of(*targets), Layout(settings.results)
    notes = [note for target, note in stale.items() if target not in targets]
    write_whole_report(read_results(store, settings, table_names(experiments), notes), experiments, out)
    for target in OWN_PAGES:
        if (page := Path(out.page(target))).exists():
            notice = f'<p class="notice" id="stale">{escape(stale[target])}</p>' if target in stale else ""
            head, body, rest = page.read_text(encoding="utf-8").partition("<body>")
            write_whole(page, head + body + notice + re.sub(r'^<p class="notice" id="stale">.*?</p>', "", rest))


def finish_target(store: Store, settings: Settings, target: str, recipe: str, stale: Mapping[str, str]) -> None:
    """Its own page if it has one, and the record by which later reports know of it."""
    record: dict[str, object] = {"parts": [target], "recipe": recipe}
    if experiment := OWN_PAGES.get(target):
        results, out = read_results(store, settings, table_names([experiment])), Layout(settings.results)
        write_page(results, [experiment], out, out.page(target))
        if experiment.file_keys:
            record["settings"] = getattr(settings, target).model_dump(mode="json")
        if experiment.own_file(settings):
            record["kept"] = keep_under_name(results, experiment, out)
    store.keep(f"{target}.json", **record, notes=list(stale.values()))


def keep_under_name(results: Results, experiment: Experiment, out: Layout) -> str:
    """Copy a fund's or a signal's files into a folder of its own, whose name in ``out`` is given."""
    names = [name for name in table_names([experiment]) if name in results.tables]  # saved results may have fewer
    own = Results({name: results.tables[name] for name in names}, results.settings, results.origin)
    files = [*map(out.table, names), *map(out.latex, names), *out.figures(experiment.figure_names(own.settings))]
    with folder_for(own, experiment, out) as (name, kept):
        for file in map(Path, files):
            write_whole(kept.root / file.relative_to(out.root), file.read_bytes())
        write_whole_report(own, [experiment], kept)
    return name


def write_whole_report(results: Results, experiments: Sequence[Experiment], out: Layout) -> None:
    write_record(results, experiments, out)
    write_page(results, experiments, out, out.report)


def write_page(results: Results, experiments: Sequence[Experiment], out: Layout, path: str) -> None:
    """The figures must have been written."""
    names = (name for each in experiments for name in each.figure_names(results.settings))
    images = {name: Path(out.figure(name, "png")).read_bytes() for name in names}
    sections = sections_of(results, experiments)
    lines = [title_of(results, sections), *sentences_of(results, sections), ""]
    write_whole(Path(path).with_suffix(".txt"), "\n".join(lines))
    write_whole(path, page_of(results, experiments, images))


def page_of(results: Results, experiments: Sequence[Experiment], images: Mapping[str, bytes]) -> str:
    source = code_digest(sorted(each for each in PACKAGE.rglob("*") if each.suffix in (".py", ".html")))
    sections, wording = sections_of(results, experiments), _wording(experiments)
    return render_page(results, images, source[:16], sections, wording=wording, strategy=strategy_wording)


def sections_of(results: Results, experiments: Sequence[Experiment]) -> list[Section]:
    sections, worded = [], _wording(experiments)
    for each in experiments:
        finding = agreeing(worded[each.name].finding(results)) if each.name in worded else ""
        cautions = list(map(agreeing, getattr(worded.get(each.name), "cautions", lambda results: [])(results)))
        template, lead = (f"experiments/{each.name}/{name}.html" for name in ("section", "lead"))
        lead *= (PACKAGE / lead).exists()
        sections.append(Section(each.name, template, finding, cautions, each.question, lead, each.target))
    return sections


def _wording(experiments: Sequence[Experiment]) -> dict[str, ModuleType]:
    names = (each.name for each in experiments if (PACKAGE / "experiments" / each.name / "finding.py").exists())
    return {name: load(f"experiments.{name}.finding") for name in names}

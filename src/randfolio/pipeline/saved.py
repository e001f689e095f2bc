"""The record by which results are opened again, and the folder that keeps a fund's or a signal's."""

import html
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

import yaml

from randfolio.atomic import atomically, write_whole
from randfolio.config.resolve import written
from randfolio.config.settings import Settings
from randfolio.data.locate import stem_of
from randfolio.errors import InputError
from randfolio.experiments import Experiment
from randfolio.pipeline.fingerprints import digest
from randfolio.pipeline.graph import EXPERIMENTS, table_names
from randfolio.pipeline.layout import Layout
from randfolio.pipeline.tables import from_csv
from randfolio.report.results import Results
from randfolio.store import Facts

VERSION = 1
# What figures need of columns that results without a record may lack: their spreads were top less bottom fifth.
_LATER_COLUMNS: dict[str, dict[str, float]] = {
    "signal": {"side": 1, "distinct_values": 5},
    "signal_quantiles": {"share": 0.2},
}


def record_of(results: Results, experiments: Sequence[Experiment]) -> Facts:
    """All but the tables, in types that JSON holds."""
    record = {"settings": written(results.settings), "origin": results.origin}
    return {"format_version": VERSION, "experiments": [each.name for each in experiments]} | record


def from_record(record: Facts, csv: dict[str, bytes]) -> tuple[Results, list[Experiment]]:
    if record["format_version"] > VERSION:
        raise InputError(f"These results have format version {record['format_version']}. Upgrade randfolio.")
    tables, settings = {name: from_csv(each) for name, each in csv.items()}, Settings(**record["settings"])
    for name in _LATER_COLUMNS.keys() & tables.keys():
        tables[name] = tables[name].assign(
            **{key: each for key, each in _LATER_COLUMNS[name].items() if key not in tables[name]}
        )
    chosen = [each for each in EXPERIMENTS if each.name in record["experiments"]]
    if "judge_funds" not in tables:  # the verdict had neither that table nor its figure
        chosen = [replace(each, figures=each.figures[:2]) if each.name == "judge" else each for each in chosen]
    return Results(tables, settings, record["origin"]), chosen


def write_record(results: Results, experiments: Sequence[Experiment], out: Layout) -> None:
    """With the tables' sizes, since CSV cannot show that it was cut short."""
    sizes = {name: Path(out.table(name)).stat().st_size for name in results.tables}
    write_whole(out.record, json.dumps(record_of(results, experiments) | {"tables": sizes}, indent=1, default=str))


def read_saved(out: Layout) -> tuple[Facts, dict[str, bytes]]:
    """The record, and each table's bytes."""
    if not Path(out.report).exists():
        raise InputError(f"{out.root} holds no report. Give a folder that `save` wrote, or finish the workflow's run.")
    try:
        record = json.loads(Path(out.record).read_bytes()) if Path(out.record).exists() else _without_record(out)
        csv = {name: Path(out.table(name)).read_bytes() for name in record["tables"]}
        if changed := [name for name, size in record["tables"].items() if len(csv[name]) != size]:
            raise ValueError(f"{out.table(changed[0])} has changed since the report was written")
    except (OSError, ValueError, KeyError, IndexError) as error:
        raise InputError(f"The results in {out.root} are not whole ({error}). Run or save them again.") from None
    return record, csv


def _without_record(out: Layout) -> Facts:
    """Before there were records, the page held the settings. Its findings are taken as they were worded then."""
    page = Path(out.report).read_text(encoding="utf-8")
    settings = yaml.safe_load(html.unescape(re.findall(r"<pre>(.*?)</pre>", page, re.DOTALL)[-1]))
    sizes = {file.stem: file.stat().st_size for file in sorted(Path(out.root, "tables").glob("*.csv"))}
    source = from_csv(Path(out.table("benchmark")).read_bytes())["data"][0]
    texts = (file.read_text(encoding="utf-8").splitlines()[1:] for file in sorted(Path(out.root).glob("*.txt")))
    origin = {"source": source, "synthetic": source == "synthetic", "is_given": "data" not in settings}
    origin |= {"findings": list(dict.fromkeys(line for lines in texts for line in lines))}
    origin["figures"] = drawn = {file.stem for file in Path(out.root, "figures").glob("*.png")}
    names = [each.name for each in EXPERIMENTS if each.figures[0] in drawn and table_names([each])[0] in sizes]
    record = {"experiments": names, "settings": settings, "origin": origin, "tables": sizes, "page": page}
    return {"format_version": VERSION} | record


@contextmanager
def folder_for(results: Results, experiment: Experiment, out: Layout) -> Iterator[tuple[str, Layout]]:
    """Named after the file, and after a lone signal. The same file replaces its results; another gets a number."""
    section, frames = getattr(results.settings, experiment.target), results.origin.get("frames", {})
    paths = [path for key in experiment.file_keys if (path := getattr(section, key))]
    files = [Path(path).expanduser().resolve() for path in paths if path not in frames]
    signals = list(dict.fromkeys(results.tables.get(experiment.target, {}).get("signal", ())))
    fund = list(filter(None, [getattr(section, "fund", None)]))
    words = dict.fromkeys(
        [*(stem_of(file.name).replace(".py:", "-") for file in files), *signals * (len(signals) == 1), *fund]
    )
    unnamed = {"funds": "fund"}.get(experiment.kept_in, experiment.target)
    name = re.sub(r"[^\w.-]+", "_", "-".join(words)).strip("._-")[:60] or unnamed
    source = digest(*map(str, files), *map(frames.get, paths), *fund)
    for number in count(1):  # until a name is free, and a folder has only so many
        folder = Path(out.root, experiment.kept_in, name if number == 1 else f"{name}-{number}")
        with suppress(OSError):
            if not folder.exists() or (folder / ".source").read_text() == source:
                break
    with atomically(folder, folder=True) as draft:
        (draft / ".source").write_text(source)
        yield f"{experiment.kept_in}/{folder.name}", Layout(draft)

"""Where everything lies in a results folder. Light on imports, because the Snakefile loads it."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from randfolio.atomic import Location
from randfolio.errors import InputError

TABLES = (
    "summary", "paths", "benchmark", "diagnostics", "quintiles", "fits", "slopes", "deciles", "universe", "widening",
)  # fmt: skip
DATA_TABLES = ("data_screens", "data_coverage", "data_suspicious")
FIGURE_FORMATS = ("png", "pdf")
# By the rule that writes them.
_PAPER_TABLES = {
    "hold_letters": (
        "letters", "letter_returns", "letter_regressions", "letter_loadings", "letter_random", "letter_paths",
        "letter_summary", "loading_agreement",
    ),
    "optimise_index": ("index_weights", "binding"),
    "vary_concentration": ("index", "index_months", "concentration"),
    "drop_constraints": ("ablation",),
    "measure_errors": ("errors", "placebos", "sub_periods", "costs"),
}  # fmt: skip
_JUDGE_TABLES = {"follow_portfolio": ("judge_months", "judge_breaches", "judge_notes"), "place_portfolio": ("judge",)}
EXPERIMENT_TABLES = _PAPER_TABLES | _JUDGE_TABLES


class Part(NamedTuple):
    """What a target adds to the report."""

    tables: tuple[str, ...]
    figures: tuple[str, ...]


PARTS = {
    "paper": Part(
        sum(_PAPER_TABLES.values(), ()),
        (
            "letter_densities", "letter_loadings", "letter_characteristic", "laws", "walks", "index", "concentration",
            "ablation", "binding", "errors",
        ),
    ),
    "judge": Part(sum(_JUDGE_TABLES.values(), ()), ("judge",)),
}  # fmt: skip


class Layout:
    """Paths as text. Left at their defaults, ``mandate`` and ``batch`` are Snakemake wildcards."""

    def __init__(self, results: Location) -> None:
        self.root = str(Path(results).expanduser())
        self.report = f"{self.root}/report.html"
        self.logs = f"{self.root}/logs"
        self._store = f"{self.root}/store"
        self.panel = f"{self._store}/panel"
        self.plan = f"{self._store}/plan.json"
        self.stock_returns = f"{self._store}/stock_returns.parquet"
        self.references = f"{self._store}/references.parquet"
        self.universe = f"{self._store}/universe.parquet"
        self.index = f"{self._store}/index.parquet"

    def formations(self, batch: str = "{batch}") -> str:
        return f"{self._store}/formations/{batch}"

    def bodies(self, mandate: str = "{mandate}", batch: str = "{batch}") -> str:
        return f"{self._store}/bodies/{mandate}/{batch}"

    def draws(self, mandate: str = "{mandate}", batch: str = "{batch}") -> str:
        return f"{self._store}/draws/{mandate}/{batch}"

    def paths(self, mandate: str = "{mandate}") -> str:
        return f"{self._store}/paths/{mandate}.parquet"

    def reach(self, mandate: str = "{mandate}") -> str:
        return f"{self._store}/reach/{mandate}.parquet"

    def record(self, target: str) -> str:
        return f"{self._store}/{target}.json"

    def tables(self, names: Iterable[str] = TABLES) -> dict[str, str]:
        return {name: f"{self.root}/tables/{name}.csv" for name in names}

    def data_tables(self) -> dict[str, str]:
        return self.tables(DATA_TABLES)

    def figure(self, name: str, suffix: str) -> str:
        return f"{self.root}/figures/{name}.{suffix}"

    def figure_files(self, names: Iterable[str]) -> list[str]:
        return [self.figure(name, suffix) for name in names for suffix in FIGURE_FORMATS]

    def figures(self, mandates: Iterable[str]) -> list[str]:
        """Those of the main study."""
        own = (f"{kind}_{each}" for each in mandates for kind in ("exposure", "deciles"))
        return self.figure_files(["premia", "diagnostics", "coverage", *own])

    def log(self, name: str) -> str:
        return f"{self.logs}/{name}.log"

    def timing(self, name: str) -> str:
        return f"{self.logs}/{name}.tsv"


def planned_batches(plan: Location) -> list[str]:
    """The study's batches in order, each named by its first and last month: 2000-01_2000-12."""
    try:
        return list(json.loads(Path(plan).read_text())["batches"])
    except (ValueError, KeyError) as error:
        raise damaged(plan, error) from None


def damaged(path: Location, cause: object) -> InputError:
    """A job makes the panel and each batch as one folder, so those go whole."""
    folder = Path(path).parent
    what = f"the folder {folder}" if re.fullmatch(r"panel|[\d_-]{15}", folder.name) else "it"
    return InputError(f"{path} is missing or damaged ({cause}). Delete {what} and run the workflow again.")

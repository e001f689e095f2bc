"""Where everything lies in a results folder. Light on imports, because the Snakefile loads it."""

import json
from collections.abc import Iterable
from pathlib import Path

from randfolio.atomic import Location

TABLES = (
    "summary", "paths", "benchmark", "diagnostics", "quintiles", "fits", "slopes", "deciles", "universe", "widening",
)  # fmt: skip
DATA_TABLES = ("data_screens", "data_coverage", "data_suspicious")
FIGURE_FORMATS = ("png", "pdf")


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

    def formations(self, batch: str = "{batch}") -> str:
        return f"{self._store}/formations/{batch}"

    def bodies(self, mandate: str = "{mandate}", batch: str = "{batch}") -> str:
        return f"{self._store}/bodies/{mandate}/{batch}"

    def draws(self, mandate: str = "{mandate}", batch: str = "{batch}") -> str:
        return f"{self._store}/draws/{mandate}/{batch}"

    def paths(self, mandate: str = "{mandate}") -> str:
        return f"{self._store}/paths/{mandate}.parquet"

    def tables(self, names: Iterable[str] = TABLES) -> dict[str, str]:
        return {name: f"{self.root}/tables/{name}.csv" for name in names}

    def data_tables(self) -> dict[str, str]:
        return self.tables(DATA_TABLES)

    def figure(self, name: str, suffix: str) -> str:
        return f"{self.root}/figures/{name}.{suffix}"

    def figures(self, mandates: Iterable[str]) -> list[str]:
        names = [
            "premia",
            "diagnostics",
            "coverage",
            *(f"{kind}_{each}" for each in mandates for kind in ("exposure", "deciles")),
        ]
        return [self.figure(name, suffix) for name in names for suffix in FIGURE_FORMATS]

    def log(self, name: str) -> str:
        return f"{self.logs}/{name}.log"

    def timing(self, name: str) -> str:
        return f"{self.logs}/{name}.tsv"


def planned_batches(plan: Location) -> list[str]:
    """The study's batches in order, each named by its first and last month: 2000-01_2000-12."""
    return list(json.loads(Path(plan).read_text())["batches"])

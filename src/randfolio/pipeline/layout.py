"""Where everything lies in a results folder. Light on imports, because the Snakefile loads it."""

import json
import re
from collections.abc import Iterable
from pathlib import Path

from randfolio.atomic import Location
from randfolio.errors import InputError
from randfolio.jobs import UnreadableError, table_key

FIGURE_FORMATS = ("png", "pdf")


class StoreError(InputError, UnreadableError):
    """It names the file, and says what to do."""


class Layout:
    """Paths as text."""

    def __init__(self, results: Location) -> None:
        self.root = str(Path(results).expanduser())
        self.report, self.record = f"{self.root}/report.html", f"{self.root}/results.json"
        self.logs, self.store = f"{self.root}/logs", f"{self.root}/store"

    def path(self, key: str) -> str:
        """What users read lies beside the store."""
        is_read = key.startswith(("tables/", "figures/")) or key.endswith(".html")
        return f"{self.root if is_read else self.store}/{key}"

    def page(self, target: str) -> str:
        return self.path(f"{target}.html")

    def table(self, name: str) -> str:
        return self.path(table_key(name))

    def latex(self, name: str) -> str:
        return f"{self.root}/latex/{name}.tex"

    def figure(self, name: str, suffix: str) -> str:
        return f"{self.root}/figures/{name}.{suffix}"

    def figures(self, names: Iterable[str]) -> list[str]:
        return [self.figure(name, suffix) for name in names for suffix in FIGURE_FORMATS]

    def log(self, name: str) -> str:
        return f"{self.logs}/{name}.log"


def planned_batches(plan: Location) -> list[str]:
    """The study's batches in order, each named by its first and last month: 2000-01_2000-12."""
    try:
        return list(json.loads(Path(plan).read_text())["batches"])
    except (ValueError, KeyError) as error:
        raise damaged(plan, error) from None


def damaged(path: Location, cause: object) -> StoreError:
    """A job makes the panel and each batch as one folder, so those go whole."""
    folder = Path(path).parent
    what = f"the folder {folder}" if re.fullmatch(r"panel|[\d_-]{15}|[\da-f]{24}", folder.name) else "it"
    return StoreError(f"{path} is missing or damaged ({cause}). Delete {what} and run the workflow again.")

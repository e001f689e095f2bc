"""What figures and the page are made from."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from randfolio.config.mandate import Mandate
from randfolio.config.settings import Settings
from randfolio.config.study import Factor
from randfolio.plurals import agreeing

DMF = "is a mandate, or set of limits on a fund, modelled on MSCI's Diversified Multiple-Factor index."
_ITS_LIMITS = (
    "It stays near its benchmark in each stock and sector, and tilts to value, momentum, quality and small size."
)


def dmf_in_words(settings: Settings, name: str) -> str:
    """Its limits are named only while they are the default ones."""
    is_usual = settings.mandates["dmf"].limits == Settings().mandates["dmf"].limits
    return f"{name} {DMF}" + f" {_ITS_LIMITS}" * is_usual


@dataclass(frozen=True, eq=False)
class Results:
    """The study's tables by name, the settings that made them, and facts about the data."""

    tables: Mapping[str, pd.DataFrame]
    settings: Settings
    origin: Mapping[str, Any]

    @property
    def mandates(self) -> list[str]:
        return list(self.settings.mandates)

    @property
    def factors(self) -> list[str]:
        return list(self.settings.factors)

    @property
    def styles(self) -> list[str]:
        """Those that a factor or mandate uses."""
        entries: list[Factor | Mandate] = [*self.settings.factors.values(), *self.settings.mandates.values()]
        return sorted({style for entry in entries for style in entry.styles})

    @property
    def has_paths(self) -> bool:
        """Whether the main study is among the tables."""
        return "summary" in self.tables

    @property
    def synthetic(self) -> bool:
        return bool(self.origin["synthetic"])

    @property
    def is_given(self) -> bool:
        """Whether the panel came from Python, and not from the settings."""
        return bool(self.origin.get("is_given"))

    @property
    def planted(self) -> dict[str, float]:
        """The synthetic market's premia, for those of the study's factors that it knows."""
        premia = dict(self.settings.synthetic.premia) if self.synthetic and not self.is_given else {}
        return {name: premia[name] for name in self.factors if name in premia}

    @property
    def period(self) -> str:
        months = self.tables["benchmark"]["month"]
        return f"{months.iloc[0]} to {months.iloc[-1]}"

    @property
    def months_judged(self) -> int:
        rows = self.tables["judge_months"]
        return int(rows["months"].sum()) if "months" in rows else len(rows)

    def label(self, name: str) -> str:
        words = name.replace("_", " ")
        return str(self.settings.figures.labels.get(name, words[0].upper() + words[1:]))

    def measure(self, name: str) -> str:
        """The title of a measure of the user's portfolio, such as exposure_value."""
        kind, _, factor = name.partition("_")
        return (
            f"{self.label(factor)} {kind}" if kind in ("exposure", "loading") else name.replace("_", " ").capitalize()
        )

    def rows(self, table: str, **keys: str) -> pd.DataFrame:
        rows = self.tables[table]
        for column, value in keys.items():
            rows = rows[rows[column] == value]
        return rows

    def notes(self, table: str, warnings: bool) -> list[str]:
        """A reader's notes that stand beside the findings, or the others. Earlier releases did not tell them apart."""
        rows = self.tables[table]
        is_warning = rows.get("is_warning", pd.Series(False, rows.index)).astype(bool)
        return list(map(agreeing, rows["note"][is_warning == warnings]))

    def names_dmf(self, text: str) -> bool:
        name = re.escape(self.label("dmf"))
        return "dmf" in self.mandates and bool(re.search(rf"(?<!\w)({name}|dmf)(?!\w)", text))

    def definitions(self, text: str) -> list[str]:
        """What must be said before that text."""
        return [dmf_in_words(self.settings, self.label("dmf"))] if self.names_dmf(text) else []

    def is_unconstrained(self, mandate: str) -> bool:
        """Only then do quintile portfolios belong to the mandate."""
        return not self.settings.mandates[mandate].limits


Drawing = Callable[[Results], Figure]


@dataclass(frozen=True)
class Section:
    """An experiment's part of the page. ``template`` is a path in the package, and ``finding`` may be empty.

    Each line of the finding is a paragraph. A section with a ``question`` comes before the main study, and its
    template ``lead`` may stand for the finding at the top of the page.
    """

    anchor: str
    template: str
    finding: str
    cautions: list[str]
    question: str
    lead: str = ""
    target: str = ""

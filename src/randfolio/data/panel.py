"""The one form in which every data source reaches the study."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

COLUMNS = {
    "returns": ("date", "asset", "ret", "market_cap", "dollar_volume"),
    "characteristics": ("date", "asset"),
    "assets": ("asset", "name", "sector"),
}
UNKNOWN_SECTOR = "Unknown"


@dataclass(frozen=True)
class Screen:
    """What one rule of a reader set aside. The counts are None if the data lacks the rule's column."""

    name: str
    rows: int | None = None
    stocks: int | None = None


@dataclass(frozen=True, eq=False)
class Panel:
    """Three tables in the tidy layout of docs/data.md, sorted by date and asset.

    ``notes`` says what was changed or left out on reading. ``sectors``, where sectors are dated, has the
    ``date`` on which each ``asset`` entered a ``sector``. ``lacks`` names those of market_cap, dollar_volume and
    sector that the source does not have at all.
    """

    returns: pd.DataFrame = field(repr=False)
    characteristics: pd.DataFrame = field(repr=False)
    assets: pd.DataFrame = field(repr=False)
    synthetic: bool = False
    notes: tuple[str, ...] = ()
    sectors: pd.DataFrame | None = field(default=None, repr=False)
    lacks: tuple[str, ...] = ()
    screens: tuple[Screen, ...] = field(default=(), repr=False)
    files: tuple[Path, ...] = field(default=(), repr=False)

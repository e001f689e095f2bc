"""The one form in which every data source reaches the study."""

from dataclasses import dataclass, field

import pandas as pd

COLUMNS = {
    "returns": ("date", "asset", "ret", "market_cap", "dollar_volume"),
    "characteristics": ("date", "asset"),
    "assets": ("asset", "name", "sector"),
}
UNKNOWN_SECTOR = "Unknown"


@dataclass(frozen=True, eq=False)
class Panel:
    """Three tables in the tidy layout of docs/data.md, sorted by date and asset.

    ``notes`` says what was changed or left out on reading.
    """

    returns: pd.DataFrame = field(repr=False)
    characteristics: pd.DataFrame = field(repr=False)
    assets: pd.DataFrame = field(repr=False)
    synthetic: bool = False
    notes: tuple[str, ...] = ()

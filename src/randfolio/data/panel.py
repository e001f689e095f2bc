"""The one form in which every data source reaches the study."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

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
    """Checked returns, characteristics and assets, in the one form that a study takes.

    Make one with `Panel.from_frames` or `read_panel`. Its tables are tidy, and sorted by date and asset.

    Attributes
    ----------
    returns : DataFrame
        A row for each ``date`` and ``asset``. ``ret`` is the total return of the day or month that ends then, as a
        decimal. ``market_cap`` at that close and ``dollar_volume`` in that day or month are in dollars.
    characteristics : DataFrame
        ``date``, ``asset`` and a column for each style. A value first earns in the month after its date.
    assets : DataFrame
        A row for each ``asset``, with its ``name``, its ``sector`` and any other groups.
    sectors : DataFrame or None
        Where sectors are dated, the ``date`` on which each ``asset`` entered a ``sector``.
    identifiers : DataFrame or None
        The source's own other codes: ``asset``, ``cusip``, ``ticker``, and the ``start`` and ``end`` of each row.
    notes : tuple of str
        What was changed or left out on reading.
    warnings : tuple of str
        The notes that a study's findings repeat.
    lacks : tuple of str
        Those of market_cap, dollar_volume and sector that the source does not have at all.
    screens : tuple
        For each rule of the reader, its ``name`` and the ``rows`` and ``stocks`` that it set aside.
    synthetic : bool
        Whether the data is made up. Every result then says so.
    source : str
        The reader's name.
    files : tuple of Path
        The files that were read.

    Examples
    --------
    >>> import pandas as pd
    >>> import randfolio as rf
    >>> dates = pd.date_range("2020-01-31", periods=3, freq="ME")
    >>> panel = rf.Panel.from_frames(pd.DataFrame({"A": [0.02, -0.01, 0.03], "B": [-0.02, 0.04, 0.01]}, dates))
    >>> panel.lacks
    ('market_cap', 'dollar_volume', 'sector')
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
    source: str = field(default="tidy", repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)
    identifiers: pd.DataFrame | None = field(default=None, repr=False)

    @staticmethod
    def from_frames(
        returns: Any,
        characteristics: Any = None,
        assets: Any = None,
        sectors: Any = None,
        *,
        synthetic: bool = False,
        **options: Any,
    ) -> "Panel":
        """Make a panel from DataFrames, with the checks and notes that files get.

        A tidy frame has its keys in columns or in the index. Tables of polars or pyarrow serve too, and your frames
        are left as they are.

        Parameters
        ----------
        returns : DataFrame or mapping
            Daily or monthly total returns as decimals, each dated at the end of its period. It is tidy, with ``date``,
            ``asset``, ``ret`` and perhaps ``market_cap``, ``dollar_volume`` (both in dollars) and ``eligible``; or
            dates × assets; or a mapping from those columns' names to frames of dates × assets.
        characteristics : DataFrame or mapping, optional
            ``date``, ``asset`` and a numeric column for each style, or a mapping from styles to frames of
            dates × assets. Date each value by the month in which it was known; it first earns in the next. Momentum,
            size, beta and idiosyncratic volatility are derived where you do not give them.
        assets : DataFrame or Series, optional
            ``asset``, with any of ``name``, ``sector`` and other groups; or each asset's sector.
        sectors : DataFrame, optional
            Sectors that change: ``date``, ``asset`` and the ``sector`` from that day on, or dates × assets.
        synthetic : bool, default False
            Whether to label every result as made up.
        **options
            Those of `read_panel`, such as ``return_unit="percent"`` and ``columns={"asset": "permno"}``.

        Returns
        -------
        Panel
            Its ``notes`` say what was changed or left out.

        Examples
        --------
        >>> import pandas as pd
        >>> import randfolio as rf
        >>> dates = pd.date_range("2020-01-31", periods=3, freq="ME")
        >>> returns = pd.DataFrame({"A": [0.02, -0.01, 0.03], "B": [-0.02, 0.04, 0.01]}, dates)
        >>> caps = 1e9 * (1 + returns).cumprod()
        >>> panel = rf.Panel.from_frames({"ret": returns, "market_cap": caps})
        >>> panel.returns[["asset", "ret", "market_cap"]].head(2)
          asset   ret    market_cap
        0     A  0.02  1.020000e+09
        1     B -0.02  9.800000e+08
        """
        from randfolio.data.tidy import panel_of_frames

        given = {"characteristics": characteristics, "assets": assets, "sectors": sectors}
        frames = {"returns": returns} | {name: frame for name, frame in given.items() if frame is not None}
        return replace(panel_of_frames(frames, options), synthetic=bool(synthetic))

"""One call for every source."""

from dataclasses import replace
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

from randfolio.data.files.reading import Reading
from randfolio.data.options import checked_options
from randfolio.data.panel import Panel
from randfolio.errors import InputError, unknown_name

# Each source's module and reader, imported on use.
READERS = {
    "tidy": ("tidy", "read_tidy"),
    "crsp": ("crsp.reader", "read_crsp"),
    "wrds": ("wrds", "read_wrds"),
    "french": ("industries", "read_industries"),
    "prices": ("prices.reader", "read_prices"),
}


def read_panel(path: str | PathLike[str], source: str = "tidy", **options: Any) -> Panel:
    """Read returns, characteristics and assets from a file or folder.

    Files may be delimited text, Parquet, Feather, Stata, SAS, Excel or OpenDocument, and zipped or gzipped.

    Parameters
    ----------
    path : str or path
        The file or folder. For "wrds" and "french", a folder keeps what is downloaded.
    source : {"tidy", "crsp", "wrds", "french", "prices"}, default "tidy"
        What it holds. "tidy" has tables named and laid out as the arguments of `Panel.from_frames`, of which only
        ``returns`` is needed. "crsp" has exports of CRSP and JKP, "wrds" fetches those, and "french" is Ken French's
        49 industries. "prices" is a table of dates × assets of adjusted prices, or files in Yahoo's layout.
    **options
        The keys under ``data`` in a configuration. ``columns`` maps our names to yours, as in
        ``{"ret": "Total Return"}``. Where a file is ambiguous, give ``date_order`` ("dmy" or "mdy"), ``decimal``
        ("." or ","), ``return_unit`` ("decimal" or "percent"), ``values`` ("prices" or "returns"), ``encoding`` or
        ``sheet``. ``max_rows`` and ``max_gigabytes`` limit the size. ``delisting_return`` serves CRSP, ``url``
        French's file, and ``wrds`` is a mapping with your ``user``.

    Returns
    -------
    Panel
        Returns are decimals, and caps and volumes are in dollars. Whatever was changed or left out is logged, and
        listed in its ``notes``.

    Raises
    ------
    InputError
        If a file cannot be used or is ambiguous. It names the file and the option that settles it.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import randfolio as rf
    >>> lines = ["Date,A,B", "2020-01-31,100,50", "2020-02-28,110,49", "2020-03-31,99,49.98"]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (file := pathlib.Path(folder, "prices.csv")).write_text("\\n".join(lines))
    ...     panel = rf.read_panel(file, "prices")
    >>> panel.returns["ret"].dropna().round(2).tolist()
    [0.1, -0.02, -0.1, 0.02]
    """
    if source not in READERS:
        raise InputError(f"source: {unknown_name('source', source, READERS)}")
    module, reader = READERS[source]
    with Reading(checked_options(options)) as reading:
        panel: Panel = getattr(import_module(f"randfolio.data.{module}"), reader)(Path(path).expanduser(), reading)
    return replace(panel, source=source)

"""The calls that read filings.

`filed_holdings` takes any source for which `holds_filings` (paths) or `is_edgartools` (frames) is true.
"""

from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from randfolio.data.files.reading import Reading
from randfolio.data.filings.edgartools import is_edgartools, read_frame
from randfolio.data.filings.folders import holds_filings, read_path
from randfolio.data.filings.notes import ByFund, Notes, some
from randfolio.data.filings.reports import Reports
from randfolio.data.options import checked_options
from randfolio.errors import InputError

__all__ = ["filed_holdings", "holds_filings", "is_edgartools", "read_filings"]


def read_filings(path: str | PathLike[str] | pd.DataFrame, **options: Any) -> pd.DataFrame:
    """Read the stocks that funds reported to the SEC on form 13F or N-PORT.

    Amendments are applied in the order of filing. Options, debt and whatever else the filing marks as no stock are
    left out. All that is changed or left out is logged, and so is each file or fund that cannot be used.

    Parameters
    ----------
    path : str, path or pandas.DataFrame
        A whole submission, an XML file, one of the SEC's quarterly 13F data sets, or a zip or nested folders of any of
        those. Or a frame from edgartools (a 13F's ``infotable`` or ``holdings``, an N-PORT's ``investment_data()``),
        with a column ``date`` added, and ``fund`` if there are several.
    **options
        ``max_gigabytes`` (50, unpacked) and ``max_rows`` (300 million) limit the size of all the files together.

    Returns
    -------
    pandas.DataFrame
        A row for each fund, date and stock, with the columns ``fund``, ``date``, ``cusip``, ``isin``, ``ticker``,
        ``value`` and ``name``. ``date`` is the day at whose close the stock was held; the filing became public later.
        ``value`` is in dollars, and negative for a short position. A code that the filing lacks is missing.
        ``attrs["notes"]`` has each fund's notes, ``attrs["other_share"]`` the mean share of its listed gross value
        that was left out as no stock, and ``attrs["left_out"]`` the reason for each file or fund that is missing.

    Raises
    ------
    InputError
        If no stocks can be read at all, or the files are over a limit.

    Examples
    --------
    >>> import pandas as pd
    >>> from randfolio.data.filings.reader import read_filings
    >>> table = pd.DataFrame({"Cusip": "037833100", "Value": [19000, 38000], "SharesPrnAmount": [100, 200]})
    >>> read_filings(table.assign(date="2023-12-31", fund="Example"))[["fund", "date", "cusip", "value"]]
          fund       date      cusip    value
    0  Example 2023-12-31  037833100  57000.0
    """
    with Reading(checked_options(options)) as reading:
        holdings, failures = filed_holdings(path, reading)
        reasons = some([f"{name}: {reason.rstrip('.')}" for name, reason in failures.items()], of="file or fund")
        if holdings.empty:
            raise InputError(f"No stocks could be read. {reasons}.")
        if failures:
            reading.warn(f"Left out: {reasons}.")
    holdings.attrs["left_out"] = ByFund(failures)
    return holdings


def filed_holdings(source: str | PathLike[str] | pd.DataFrame, reading: Reading) -> tuple[pd.DataFrame, dict[str, str]]:
    """The table of `read_filings`, which may be empty, and the reason for each file or fund that is not in it.

    The reasons are the caller's to report. It raises only if the source has no filings, or is over a limit on size.
    """
    if isinstance(source, pd.DataFrame):
        found = read_frame(source, reading)
    elif isinstance(source, str | PathLike):
        found = read_path(Path(source).expanduser(), reading)
    else:
        raise InputError(f"Filings cannot be read from a {type(source).__name__}. Give a path, or edgartools' frame.")
    if not found.filings and not found.failures:
        raise InputError(
            f"{source} holds no 13F or N-PORT. Give whole submissions, their XML files or the SEC's 13F data sets."
        )
    reports = Reports(found, notes := Notes())
    reports.holdings.attrs = {"notes": notes.report(reading), "other_share": reports.other_share}
    return reports.holdings, reports.failures

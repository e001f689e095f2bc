"""French's industry portfolios as a panel in which each industry is one asset."""

from pathlib import Path

import numpy as np
import pandas as pd

from randfolio.data.assembly import assemble
from randfolio.data.checks import one_row_each
from randfolio.data.download import fetch_industries
from randfolio.data.files.reading import Reading
from randfolio.data.french import FrenchFile
from randfolio.data.locate import input_files
from randfolio.data.panel import Panel
from randfolio.errors import InputError


def read_industries(path: Path, reading: Reading) -> Panel:
    fetch_industries(path, reading.options.url)
    file = FrenchFile(input_files(path, "french")[0], reading)
    try:
        firms, sizes, ratios = map(file.table, ["number of firms", "average firm size", "sum of be"])
    except InputError as error:
        raise InputError(f"{error} The study needs a monthly file of industry portfolios.") from None
    returns = file.table(0)
    # French dates a size at the start of its month, so that is the close of the month before.
    opening = (1e6 * firms * sizes).reindex_like(returns)
    caps = opening.shift(-1, freq="ME").reindex(returns.index)
    caps.iloc[-1] = opening.iloc[-1] * (1 + returns.iloc[-1])
    ratios.index = ratios.index - pd.offsets.MonthEnd(6)  # portfolios are formed at the end of June
    value = ratios.reindex(returns.index, method="ffill", limit=11).reindex(columns=returns.columns)

    month, industry = np.nonzero(returns.notna().to_numpy())
    if absent := returns.isna().sum().sum():
        reading.note(f"{file.path.name}: in {absent:,} cases an industry has no return in a month, and so no row.")
    keys = {"date": returns.index[month], "asset": pd.Categorical(returns.columns)[industry]}
    tables = (
        pd.DataFrame(keys | {name: wide.to_numpy()[month, industry] for name, wide in columns.items()})
        for columns in ({"ret": returns, "market_cap": caps}, {"book_to_market": value})
    )
    rows, known = (one_row_each(table, str(file.path), reading) for table in tables)
    return assemble(reading, rows, known, pd.DataFrame({"asset": returns.columns, "name": returns.columns}))

"""A table as LaTeX, for the packages booktabs and longtable."""

import pandas as pd

from randfolio.report.latex_text import escaped

LONGEST_TABULAR = 40  # rows
MOST_COLUMNS = 7
_KEYS = ("lean", "manager", "path", "quantile", "concentration", "max_turnover", "months_ahead", "decile", "placebo")
_ENGINE = "This table has a script that pdfLaTeX lacks. Use XeLaTeX or LuaLaTeX, with fontspec and a font for it."
_NOTICE = (
    rf"\ifdefined\Umathchar\else\typeout{{{_ENGINE}}}\fi%"  # in the log too, just before the error that it explains
)


def as_latex(table: pd.DataFrame, source: str) -> bytes:
    """A wide table comes in parts, each under the leading columns that name its rows. The last line names the data."""
    is_key = [name in _KEYS or not pd.api.types.is_numeric_dtype(table[name]) for name in table]
    keys = min([*is_key, False].index(False), 3)
    cells, width = [list(map(_cell, table[name].tolist())) for name in table], MOST_COLUMNS - keys
    environment, lines = "tabular" if len(table) <= LONGEST_TABULAR else "longtable", []
    for first in range(keys, max(table.shape[1], keys + 1), width):
        shown = [*range(keys), *range(first, min(first + width, table.shape[1]))]
        lines += [
            rf"\begin{{{environment}}}{{{''.join('l' if is_key[at] else 'r' for at in shown)}}}",
            r"\toprule",
            " & ".join(escaped(str(table.columns[at])) for at in shown) + r" \\",
            r"\midrule" + r" \endhead" * (environment == "longtable"),
            *(" & ".join(row) + r" \\" for row in zip(*(cells[at] for at in shown), strict=True)),
            r"\bottomrule",
            rf"\multicolumn{{{len(shown)}}}{{l}}{{\footnotesize Data: {escaped(source)}}} \\",
            rf"\end{{{environment}}}",
            "",
        ]
    text = "\n".join(lines)
    return (text if text.isascii() else f"{_NOTICE}\n{text}").encode()


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    if not isinstance(value, float):
        return escaped(str(value))
    digits, _, power = (
        (f"{value:z.4g}" if abs(value) < 1e4 else f"{value:.0f}").replace("inf", r"\infty").partition("e")
    )
    return rf"${digits} \times 10^{{{int(power)}}}$" if power else f"${digits}$"

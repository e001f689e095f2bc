"""How far each setting moves a figure, with the other settings held fixed."""

import numpy as np
import pandas as pd

from randfolio.arrays import Floats

COLUMNS = ["setting", "effect", "lowest", "highest"]


def effects(choices: pd.DataFrame, figures: pd.Series) -> pd.DataFrame:
    """A row for each setting that varies: the gap between its ``highest`` and its ``lowest`` choice.

    ``choices`` is variants × settings, in text, and NaN where a setting is void. The gaps are from one regression on
    all the settings, so a choice is not credited with another that it happens to come with. Where the variants cannot
    tell a setting from the others, its effect is NaN.
    """
    figures = figures.dropna()
    levels = {name: each.dropna().unique() for name, each in choices.loc[figures.index].items()}
    levels = {name: each for name, each in levels.items() if len(each) > 1}
    blocks = {name: _contrasts(choices.loc[figures.index, name], each) for name, each in levels.items()}
    constant, rows = np.ones((len(figures), 1)), []
    for name, block in blocks.items():
        others = np.hstack([constant, *(each for other, each in blocks.items() if other != name)])
        own = block - others @ np.linalg.lstsq(others, block)[0]
        if np.linalg.matrix_rank(own, tol=1e-8) < block.shape[1]:
            rows.append((name, np.nan, None, None))
            continue
        slopes = np.linalg.lstsq(own, figures.to_numpy())[0]
        means = np.r_[slopes, -slopes.sum()]
        rows.append((name, np.ptp(means), levels[name][means.argmin()], levels[name][means.argmax()]))
    return pd.DataFrame(rows, columns=COLUMNS).astype({"effect": float})


def _contrasts(choices: pd.Series, levels: np.ndarray) -> Floats:
    """(variants, levels - 1). The levels' effects sum to 0, so a void setting counts as their mean."""
    flags = np.column_stack([choices.isin([each]) for each in levels]).astype(float)
    return flags[:, :-1] - flags[:, -1:]

"""Rivals of a fund, who follow their target weights inside its limits."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from randfolio.arrays import Flags, Floats
from randfolio.market.month import Month

# A review's (rivals, assets) targets, the assets that may be bought, and what brings weights inside the limits.
Review = tuple[Floats, Flags, Callable[[Floats, Floats | None], Floats]]


class RivalBook:
    """Rivals trade towards their targets by as much as those change, and so do not pay twice for the mandate.

    The first half of the funds are the rivals, and the second their targets, which drift as funds do. Unless the
    rivals ``have_limits``, they are their targets, and there is no second half.
    """

    def __init__(self, assets: pd.Index, reviews: Iterator[Review], have_limits: bool = True) -> None:
        self._assets, self._reviews, self._have_limits = assets, reviews, have_limits

    def __call__(self, month: Month, held: pd.DataFrame | None) -> pd.DataFrame:
        targets, in_universe, project = next(self._reviews)
        if not self._have_limits:
            return pd.DataFrame(targets, columns=self._assets, copy=False)
        aim, own = targets, None
        if held is not None:
            own, last_targets = np.split(held.to_numpy(), 2)
            budget, far = (np.abs(targets - each).sum(axis=1, keepdims=True) for each in (last_targets, own))
            aim = np.where(
                in_universe, own + np.minimum((budget + 1e-12) / (far + 1e-12), 1) * (targets - own), targets
            )
            lacking, size = (targets - aim).sum(axis=1, keepdims=True), np.abs(aim) * in_universe
            aim = aim + lacking * size / np.maximum(size.sum(axis=1, keepdims=True), 1e-300)
        return pd.DataFrame(np.vstack([project(aim, own), targets]), columns=self._assets, copy=False)

"""Which stocks may stand in for one of the fund's, and random picks among them.

A stock in the universe has a stand-in from the universe. One outside it has a stand-in that the same screen left out,
and that is near it in size. So whatever a screen's stocks earned, the rivals earn it too.
"""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from randfolio.arrays import Flags, Floats, Ints
from randfolio.market.formation import Formation
from randfolio.sampling.walks.compiling import compiled

NOT_TRADED, UNIVERSE, NEWLY_LISTED = -1, 0, 1
LEAST_STRATUM = 50  # stocks, where a screen leaves out as many
# How firmly a stock is spoken for. One with a higher claim is picked only when no other of its stratum is left.
FREE, ONCE_HELD, HELD, TAKEN = range(4)
_TRIES = 12  # after which a stratum is searched
_listings = WeakKeyDictionary[Formation, "Listing"]()  # which all the funds of a run share


@dataclass(frozen=True, eq=False)
class Listing:
    """A formation's listed ``assets`` and its ``universe``, as plain objects, which are far quicker to look up.

    Each array has one entry more, at -1, for a stock that is not listed. ``sectors`` are codes.
    """

    assets: pd.Index
    universe: pd.Index
    strata: Ints
    log_caps: Floats
    sectors: Ints


def listing_of(formation: Formation) -> Listing:
    if formation not in _listings:
        listed, caps = formation.listed, formation.listed["market_cap"].to_numpy(np.float64)
        _listings[formation] = Listing(
            listed.index.astype(object),
            formation.assets.astype(object),
            np.append(strata_of(listed), NOT_TRADED),
            np.append(np.log(np.where(caps > 0, caps, np.nan)), np.nan),
            np.append(pd.factorize(listed["sector"])[0], -1),
        )
    return _listings[formation]


def strata_of(listed: pd.DataFrame) -> Ints:
    """For each row of a formation's ``listed``."""
    reasons, caps = listed["excluded"].to_numpy(object), listed["market_cap"].to_numpy(np.float64)
    strata, last = np.where(reasons == "", UNIVERSE, NOT_TRADED), NEWLY_LISTED
    for reason in sorted(set(reasons) - {"", "no_closing_cap"}):
        stocks = np.flatnonzero(reasons == reason)
        count = max(len(stocks) // LEAST_STRATUM, 1) if np.isfinite(caps[stocks]).any() else 1
        for part in np.array_split(stocks[np.argsort(caps[stocks], kind="stable")], count):
            strata[part] = last = last + 1
    return strata


class Picker:
    """Picks among stocks of these (assets,) ``strata``, with chances in proportion to cap ** ``cap_power``."""

    def __init__(self, strata: Ints, log_caps: Floats, cap_power: float) -> None:
        traded, self._assets = np.flatnonzero(strata != NOT_TRADED), len(strata)
        self._stocks = traded[np.argsort(strata[traded], kind="stable")]
        self._strata, logs = strata[self._stocks], cap_power * log_caps[self._stocks]
        _, firsts, stratum = np.unique(self._strata, return_index=True, return_inverse=True)
        self._chances = np.exp(logs - np.maximum.reduceat(logs, firsts)[stratum])

    def fill(self, stocks: Ints, claims: Ints, fresh: Flags, wanted: Ints, rng: np.random.Generator) -> None:
        """Give each ``fresh`` place of the (rows, k) ``stocks`` one of its (k,) ``wanted`` stratum, in place.

        Each place has one of the (rows, k) ``claims`` on its present stock, and gets -1 if it loses that.
        """
        spans = np.array([np.searchsorted(self._strata, wanted, side) for side in ("left", "right")])
        claims = np.array(np.broadcast_to(claims, stocks.shape), np.int64, order="C")
        fresh = np.array(np.broadcast_to(fresh, stocks.shape), order="C")
        _fill(stocks, claims, fresh, spans, self._stocks, self._chances, self._assets, rng)


@compiled
def _fill(
    stocks: Ints,
    claims: Ints,
    fresh: Flags,
    spans: Ints,
    pool: Ints,
    chances: Floats,
    assets: int,
    rng: np.random.Generator,
) -> None:
    sums, claim, place_of = np.cumsum(chances), np.zeros(assets, np.int64), np.zeros(assets, np.int64)
    places = np.zeros(stocks.shape[1], np.int64)
    for row in range(len(stocks)):
        claim[:], count = FREE, 0
        for place in range(stocks.shape[1]):
            if stocks[row, place] >= 0:
                claim[stocks[row, place]], place_of[stocks[row, place]] = claims[row, place], place
            if fresh[row, place]:  # in random order, since early picks by cap are the largest
                other = int(rng.random() * (count + 1))
                places[count], places[other] = places[other], place
                count += 1
        for place in places[:count]:
            first, end, stock = spans[0, place], spans[1, place], -1
            for _ in range(_TRIES * (end > first)):
                below = sums[first] - chances[first]
                at = np.searchsorted(sums[first : end - 1], below + rng.random() * (sums[end - 1] - below))
                if claim[pool[first + at]] == FREE:
                    stock = pool[first + at]
                    break
            if stock < 0:
                stock = _least_claimed(pool[first:end], chances[first:end], claim, rng.random())
            if stock < 0:
                stock = _least_claimed(pool, chances, claim, rng.random())
            if claim[stock] != FREE and stocks[row, place_of[stock]] == stock:
                stocks[row, place_of[stock]] = -1
            stocks[row, place], claim[stock] = stock, TAKEN


@compiled
def _least_claimed(pool: Ints, chances: Floats, claim: Ints, uniform: float) -> int:
    """One by its chance, or -1 if all are taken."""
    least, total, found = TAKEN - 1, 0.0, -1
    for at in range(len(pool)):
        if claim[pool[at]] < least:
            least, total = claim[pool[at]], 0.0
        total += chances[at] * (claim[pool[at]] == least)
    left = uniform * total
    for at in range(len(pool)):
        if claim[pool[at]] == least and left >= 0:
            found, left = pool[at], left - chances[at]
    return found

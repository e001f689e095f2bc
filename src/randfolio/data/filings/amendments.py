"""Which of a fund's filings for one date make up its holdings."""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date

from randfolio.data.filings.notes import Notes
from randfolio.data.filings.records import NEW_HOLDINGS, UNSTATED, Filing

Lots = Counter[tuple[str, float]]  # how often each CUSIP comes with each value
LEAST_REPEATED = 3  # fewer rows may be alike by chance


def in_force(filings: Sequence[Filing], lots_of: Callable[[Filing], Lots], notes: Notes) -> list[Filing]:
    """The last whole report, then the new holdings that were added to it. Empty if there is no whole report."""
    kept: list[Filing] = []
    for filing in _in_order(_once_each(filings, notes)):
        if not kept:
            if filing.amendment == NEW_HOLDINGS:
                notes.of(filing, "New holdings were left out, since the report that they add to is missing", "", True)
            elif filing.amendment == UNSTATED:
                notes.of(filing, "An amendment that does not say its kind was left out", is_warning=True)
            else:
                kept = [filing]
            continue
        own, whole = lots_of(filing), lots_of(kept[0])
        is_small = 2 * own.total() < whole.total()
        if filing.amendment == UNSTATED and is_small:
            notes.of(filing, "An amendment that does not say its kind was left out", is_warning=True)
        elif not filing.amendment and own == whole:
            notes.of(filing, "A filing that was given twice counts once")
        elif filing.amendment != NEW_HOLDINGS:
            kept = [filing]
            notes.of(filing, "A later filing took the place of an earlier one")
            if is_small:
                finding = "A later filing has under half the rows of the one that it replaces, and may be partial"
                notes.of(filing, finding, is_warning=True)
        elif any(own == lots_of(each) for each in kept):
            notes.of(filing, "A filing that was given twice counts once")
        elif (own & whole).total() >= max(LEAST_REPEATED, whole.total() / 2):
            kept = [filing]
            notes.of(filing, "An amendment of new holdings repeats most of the report, and so took its place", "", True)
        else:
            kept.append(filing)
            notes.of(filing, "An amendment's new holdings were added to the report")
    return kept


def _once_each(filings: Sequence[Filing], notes: Notes) -> list[Filing]:
    """Of two copies, the one with EDGAR's own date of filing stays."""
    distinct: dict[object, Filing] = {}
    for filing in sorted(filings, key=lambda each: not each.is_stamped):
        if distinct.setdefault(filing.accession or filing, filing) is not filing:
            notes.of(filing, "A filing that was given twice counts once")
    return list(distinct.values())


def _in_order(filings: Sequence[Filing]) -> list[Filing]:
    """An amendment often keeps its original's day of signature, so without EDGAR's dates its number goes first."""
    are_stamped = all(each.is_stamped for each in filings)
    are_timed = all(each.accepted for each in filings)
    are_numbered = all(each.number for each in filings if each.amendment)

    def place(filing: Filing) -> tuple[object, ...]:
        day = (filing.filed or date.min, filing.accepted if are_timed else "")
        turn = (bool(filing.amendment), filing.number if are_numbered else 0)
        return (*((day, turn) if are_stamped else (turn, day)), filing.accession, filing.source)

    return sorted(filings, key=place)

"""What was changed or left out, in one sentence for each kind of thing however many filings it concerns."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Self

from randfolio.data.files.reading import Reading
from randfolio.data.filings.records import Filing

MOST_SHOWN = 3


class ByFund(dict[str, Any]):
    """For a frame's ``attrs``, which pandas would copy at every step. A data set has thousands of funds."""

    def __deepcopy__(self, memo: Any) -> Self:
        return self


class Notes:
    def __init__(self) -> None:
        self._cases = defaultdict[tuple[str, bool], dict[str, list[str]]](lambda: defaultdict(list))

    def add(self, fund: str, finding: str, case: str, is_warning: bool = False) -> None:
        if case not in (cases := self._cases[finding, is_warning][fund]):
            cases.append(case)

    def of(self, filing: Filing, finding: str, detail: str = "", is_warning: bool = False) -> None:
        self.add(filing.name, finding, f"{filing.period} ({detail})" if detail else str(filing.period), is_warning)

    def report(self, reading: Reading) -> ByFund:
        """Note them on the ``reading``, and give each fund's own sentences."""
        sentences = defaultdict[str, list[str]](list)
        for (finding, is_warning), funds in self._cases.items():
            for fund, cases in funds.items():
                sentences[fund].append(f"{finding}: {some(sorted(cases))}.")
            most = MOST_SHOWN if len(funds) == 1 else 1
            shown = some([f"{fund}, {some(sorted(cases), most)}" for fund, cases in funds.items()], of="fund")
            (reading.warn if is_warning else reading.note)(f"{finding}: {shown}.")
        return ByFund(sentences)


def some(cases: Sequence[str], most: int = MOST_SHOWN, of: str = "") -> str:
    """The first few, and how many others there are. Those ``of`` a kind may have commas of their own."""
    shown, rest = ("; " if of else ", ").join(cases[:most]), len(cases) - most
    if rest <= 0:
        return shown
    return f"{shown}; and {rest:,} more {of}{'s' * (rest > 1)}" if of else f"{shown} and {rest:,} more"

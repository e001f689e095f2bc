"""From filings to each fund's stocks on each date."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from randfolio.data.filings.amendments import Lots, in_force
from randfolio.data.filings.notes import ByFund, Notes
from randfolio.data.filings.records import NEW_HOLDINGS, NPORT, THIRTEEN_F, Filing, Found
from randfolio.data.filings.securities import KINDS, kinds_of, matches, units_of, usual_unit
from randfolio.errors import joined

CODES = {"cusip": r"N/?A|NONE|0*|9{9}", "isin": r"N/?A|NONE|0*", "ticker": r"N/A|NONE|-*"}  # and what stands for none


class Reports:
    """``holdings`` is the table. ``failures`` has the reason for each file or fund that is not in it."""

    def __init__(self, found: Found, notes: Notes) -> None:
        self._filings, self._notes, self.failures = found.filings, notes, dict(found.failures)
        self._places = {filing: at for at, filing in enumerate(self._filings)}
        _name_funds(self._filings, notes)
        self._rows = rows = found.take_rows()
        self._owners = rows["filing"].to_numpy()
        rows["kind"] = kinds_of(rows, np.array([each.form == THIRTEEN_F for each in self._filings], bool)[self._owners])
        self._positions = rows.groupby("filing").indices
        self._units, self._have_few = units_of(self._filings, rows)
        self._mark_problems()
        reports = self._chosen()
        self._check_covers(reports)
        self.other_share = ByFund()
        self.holdings = self._table(self._with_stocks(reports))
        self._list_missing_funds(reports)

    def _sums(self, values: np.ndarray | None) -> np.ndarray:
        return np.bincount(self._owners, None if values is None else np.nan_to_num(values), len(self._filings))

    def _lots(self, filing: Filing) -> Lots:
        own = self._rows.iloc[self._positions.get(self._places[filing], [])]
        return Counter(zip(own["cusip"].tolist(), own["value"].fillna(0).tolist(), strict=True))

    def _mark_problems(self) -> None:
        """A stock without a value would change every other's weight."""
        unvalued = self._rows[self._rows["value"].isna() & (self._rows["kind"] == 0)].drop_duplicates("filing")
        for at, name in zip(unvalued["filing"], unvalued["name"], strict=True):
            self._filings[at].problem = f"The value of {name!r} is no number. Correct it, or download the filing again."
        for at, filing in enumerate(self._filings):
            if filing.form == THIRTEEN_F and not filing.is_notice and at not in self._positions and filing.count != 0:
                filing.problem = (
                    "It is a 13F's cover without its table. Give the whole submission, or a folder with both."
                )

    def _chosen(self) -> list[list[Filing]]:
        """The filings in force, for each fund and date in their order."""
        groups = defaultdict[tuple[str, date], list[Filing]](list)
        for filing in self._filings:
            groups[filing.name, filing.period].append(filing)
        reports: list[list[Filing]] = []
        for _, group in sorted(groups.items()):
            usable = [each for each in group if not each.problem and not each.is_notice]
            whole = {(each.amendment, each.number) for each in usable}
            for filing in group:
                if filing.problem and (filing.amendment, filing.number) not in whole:  # or else it is a spare copy
                    self.failures[filing.source] = filing.problem
                    self._notes.of(filing, "A filing could not be read", filing.source, is_warning=True)
                elif filing.is_notice:
                    self._notes.of(filing, "A notice has no holdings, since another manager reports them")
            reports += filter(None, [in_force(usable, self._lots, self._notes)])
        return reports

    def _check_covers(self, reports: Sequence[Sequence[Filing]]) -> None:
        counts, totals = self._sums(None), self._sums(self._rows["value"].to_numpy())
        for report in reports:
            if report[0].is_confidential and len(report) == 1:
                self._notes.of(report[0], "The cover says that confidential holdings are omitted")
            if not report[0].has_cover:
                self._notes.of(report[0], "A table has no cover, so its date and fund are those in its name")
            for filing in report:
                at, misses = self._places[filing], []
                if abs(counts[at] - filing.count) > 0:
                    misses.append(f"{counts[at]:,} rows against {filing.count:,.0f}")
                if abs(totals[at] - filing.total) > counts[at]:  # each row may be rounded
                    misses.append(f"a total of {totals[at]:,.0f} against {filing.total:,.0f}")
                if misses:
                    self._notes.of(filing, "The rows do not add up to what the cover states", joined(misses), True)
                self._settle_unit(filing, report[0])

    def _settle_unit(self, filing: Filing, whole: Filing) -> None:
        """A few odd prices among new holdings prove nothing, unless the report itself is in that unit."""
        at, usual = self._places[filing], usual_unit(filing)
        if filing.amendment == NEW_HOLDINGS and self._have_few[at] and self._units[self._places[whole]] == usual:
            self._units[at] = usual
        if self._units[at] != usual:
            unit, due = ("dollars", "thousands") if usual > 1 else ("thousands", "dollars")
            self._notes.of(filing, f"The values per share show {unit} where {due} were due, and were read so")

    def _with_stocks(self, reports: Sequence[Sequence[Filing]]) -> list[Sequence[Filing]]:
        """Those that have any. Notes what else they hold, as a mean share of the gross value."""
        sizes = np.abs(self._rows["value"].to_numpy()) * self._units[self._owners]
        kinds = self._rows["kind"].to_numpy()
        gross = np.column_stack([self._sums(sizes * (kinds == kind)) for kind in range(len(KINDS))])
        kept, shares = [], defaultdict[str, list[np.ndarray]](list)
        for report in reports:
            own = gross[[self._places[each] for each in report]].sum(axis=0)
            if own[0] > 0:
                kept.append(report)
                shares[report[0].name].append(own / own.sum())
        for report in reports:
            if report[0].name in shares and not any(gross[self._places[each], 0] for each in report):
                self._notes.of(report[0], "A report without stocks was left out", is_warning=True)
        for fund, each in shares.items():
            mean = np.mean(each, axis=0)
            self.other_share[fund] = float(mean[1:].sum())
            if parts := [f"{kind} {_percent(share)}" for kind, share in zip(KINDS[1:], mean[1:], strict=True) if share]:
                finding = "What is no stock was left out. Its mean share of the listed value"
                self._notes.add(fund, finding, joined(parts))
        return kept

    def _table(self, reports: Sequence[Sequence[Filing]]) -> pd.DataFrame:
        numbers = np.full(len(self._filings), -1, np.int32)
        for number, report in enumerate(reports):
            numbers[[self._places[each] for each in report]] = number
        rows = self._rows[(numbers[self._owners] >= 0) & (self._rows["kind"] == 0)]
        owners = rows["filing"].to_numpy()
        value = rows["value"].to_numpy() * self._units[owners]
        codes = {code: rows[code].mask(matches(rows[code], none)) for code, none in CODES.items()}
        is_foreign = ~matches(rows["currency"], "USD|N/A|") & codes["ticker"].notna()
        codes["ticker"] = codes["ticker"].mask(is_foreign)
        lots = pd.DataFrame(
            {
                "report": numbers[owners],
                **codes,
                "value": np.where(matches(rows["side"], "SHORT"), -np.abs(value), value),
                "name": rows["name"],
            }
        )
        is_coded = lots[list(CODES)].notna().any(axis=1)
        for finding, chosen in [
            ("Short positions have negative values", lots["value"] < 0),
            ("Tickers of stocks in other currencies were left out, since a US stock may have the same", is_foreign),
            ("Some stocks have a name but no CUSIP, ISIN or ticker", ~is_coded & (lots["value"] != 0)),
        ]:
            for number in lots["report"][chosen].unique():
                self._notes.of(reports[number][0], finding)
        keys = [lots["report"], *(lots[code].cat.codes for code in CODES), lots["name"].cat.codes.mask(is_coded, -1)]
        groups = lots.groupby(keys, sort=False).ngroup().to_numpy()
        stocks = lots[~pd.Series(groups).duplicated().to_numpy()].assign(value=np.bincount(groups, lots["value"]))
        stocks = stocks.sort_values(["report", "value"], ascending=[True, False], ignore_index=True)
        taken = stocks.pop("report").to_numpy()
        funds = pd.Categorical([each[0].name for each in reports])[taken]
        dates = np.array([each[0].period for each in reports], "datetime64[ns]")[taken]
        table = pd.concat([pd.DataFrame({"fund": funds, "date": dates}), stocks], axis=1)
        return table.assign(**{name: _as_text(table[name]) for name in ("fund", *CODES, "name")})

    def _list_missing_funds(self, reports: Sequence[Sequence[Filing]]) -> None:
        reported = {report[0].name for report in reports}
        funds = defaultdict[str, list[Filing]](list)
        for filing in self._filings:
            if filing.name not in self.other_share:
                funds[filing.name].append(filing)
        for fund, filings in funds.items():
            if fund in reported:
                what = "common stocks" if filings[0].form == NPORT else "stocks"
                self.failures[fund] = f"It holds no {what}."
            elif all(each.is_notice for each in filings):
                self.failures[fund] = "It filed only notices, which say that another manager reports its holdings."
            elif not any(each.problem for each in filings):
                self.failures[fund] = "Only amendments were given. Add the reports that they amend."


def _name_funds(filings: Sequence[Filing], notes: Notes) -> None:
    """Give all of a fund's filings its latest name, and set apart the funds that share one."""
    latest = sorted(filings, key=lambda each: (each.period, each.filed or date.min, each.name))
    names = {(each.form, each.filer): each.name for each in latest}
    plain = dict(names)
    for part in (1, 0):  # the filer's number, and then the form
        counts = Counter(name.casefold() for name in names.values())
        names = {key: f"{name} ({key[part]})" if counts[name.casefold()] > 1 else name for key, name in names.items()}
    for filing in filings:
        key = filing.form, filing.filer
        if _letters(filing.name) != _letters(plain[key]):
            notes.add(names[key], "A fund goes by its latest name", f"once {filing.name}")
        filing.name = names[key]


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.0005 else "under 0.1%"


def _as_text(words: pd.Series) -> pd.Series:
    """Missing cells stay missing."""
    return pd.Series(words.cat.categories.astype("str").array.take(words.cat.codes.to_numpy(), allow_fill=True))

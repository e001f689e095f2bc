"""Faults in the reader of 13F and N-PORT filings."""

LAYOUT, OPTIONS, UNIT, OWN_UNIT, ORDER, SIGNED, XML, TWICE, SETS, COVER, NAMES, NPORT, SERIES, PAIRS, LONE, BAD = (
    f"data/test_filings.py::test_{name}"
    for name in (
        "every_layout_gives_the_same_table",
        "options_and_debt_are_left_out_and_lots_add_up",
        "the_unit_follows_the_day_of_filing_and_then_the_prices",
        "each_amendment_has_its_own_unit",
        "amendments_apply_in_the_order_of_filing",
        "the_day_of_signature_stands_in_for_that_of_filing_if_it_can_be_right",
        "amendments_as_xml_go_by_their_numbers_and_a_copy_counts_once",
        "a_filing_given_twice_is_known_by_its_accession_number",
        "data_sets_amend_one_another_and_list_the_funds_without_holdings",
        "a_cover_that_the_rows_miss_is_noted_for_its_fund",
        "a_fund_keeps_its_latest_name_and_namesakes_stay_apart",
        "an_nport_gives_common_stocks_with_their_signs",
        "each_series_of_a_trust_is_a_fund",
        "covers_and_tables_in_one_folder_are_paired_by_their_sums_and_names",
        "a_table_without_its_cover_needs_a_quarters_end_in_its_name",
        "one_bad_file_is_named_and_stops_nothing_else",
    )
)
LIMITS, ORDINARY, FRAMES = (
    f"data/test_filings.py::test_{name}"
    for name in ("limits_on_size", "ordinary_holdings_are_no_filings", "the_frames_of_edgartools")
)

# Each file's faults: what stands there, what takes its place, and the test that must fail.
FAULTS = {
    "data/filings/securities.py": [
        ("filed >= DOLLARS_FROM", "filed > DOLLARS_FROM", UNIT),
        ("1 if filed >= DOLLARS_FROM", "1 if filing.period >= DOLLARS_FROM", UNIT),
        ("not filed or filed < filing.period", "not filed", SIGNED),
        ("2 * odd > count", "2 * odd >= count", UNIT),
        (' & (rows["cusip"] != _BERKSHIRE_A)', "", UNIT),
        ("1000 * total > MOST_IN_FEW", "total > MOST_IN_FEW", UNIT),
        ('"PUT|CALL") | matches', '"PUT|CALL") & matches', OPTIONS),
        ('"PRN|PRINCIPAL"', '"PRN"', FRAMES),
        ('"preferred stock": "EP"', '"stocks": "EC|EP"', NPORT),
    ],
    "data/filings/amendments.py": [
        ("(day, turn) if are_stamped", "(turn, day) if are_stamped", ORDER),
        ("else (turn, day))", "else (day, turn))", XML),
        ("kept.append(filing)", "kept = [filing]", ORDER),
        ("any(own == lots_of(each) for each in kept)", "False", ORDER),
        ("max(LEAST_REPEATED, whole.total() / 2)", "whole.total() + 1", ORDER),
        ("            if filing.amendment == NEW_HOLDINGS:", "            if False:", SETS),
        ("filing.accession or filing,", "filing,", TWICE),
    ],
    "data/filings/reports.py": [
        ("-np.abs(value), value)", "-value, value)", NPORT),
        ("self._units[at] = usual", "pass", OWN_UNIT),
        ("filing.total) > counts[at]", "filing.total) > 0", COVER),
        ("abs(counts[at] - filing.count) > 0", "counts[at] - filing.count > 0", COVER),
        ("each.name for each in latest}", "each.name for each in latest[::-1]}", NAMES),
        ("counts[name.casefold()] > 1", "False", NAMES),
        (".mask(is_coded, -1)]", " * 0]", NPORT),
        ('codes["ticker"].mask(is_foreign)', 'codes["ticker"]', NPORT),
        ('sizes = np.abs(self._rows["value"].to_numpy())', 'sizes = self._rows["value"].to_numpy()', NPORT),
        ("(filing.amendment, filing.number) not in whole", "True", LAYOUT),
    ],
    "data/filings/forms.py": [
        ('stated("genInfo/repPdDate")', 'stated("genInfo/repPdEnd")', NPORT),
        (", series.upper())", ")", SERIES),
        ('form_of(document)).endswith("/A")', 'form_of(document)).endswith("/B")', SERIES),
    ],
    "data/filings/documents.py": [
        ("forbid_dtd=True", "forbid_dtd=False", BAD),
        ("self._path[depth or -2 :]", "self._path[-1 if depth else -2 :]", NPORT),
        ("len(content) > MOST_BYTES", "False", LIMITS),
    ],
    "data/filings/data_sets.py": [
        ("pc.and_(owners.is_valid(), pc.invert(pc.is_in(owners, given)))", "owners.is_valid()", LAYOUT),
        ('separator != "\\t" or top[0]', "separator or top[0]", LAYOUT),
    ],
    "data/filings/records.py": [("places + len(self.filings)", "places", SETS)],
    "data/filings/pairing.py": [
        ("1000 * agrees + ", "", PAIRS),
        ("day and pd.Timestamp(day).is_quarter_end", "day", LONE),
    ],
    "data/filings/folders.py": [
        ("except TooLargeError:", "except MemoryError:", LIMITS),
        ("if has_holdings and file.parent != path:", "if False:", ORDINARY),
    ],
    "data/filings/edgartools.py": [("says_dollars=True", "says_dollars=False", FRAMES)],
}

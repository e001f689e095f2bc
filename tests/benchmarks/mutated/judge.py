"""Faults in the verdict's tests, the rivals' stand-ins, and the ranking of many funds."""

LUCK, RIVALS, MANY = (
    "stats/test_discoveries.py::test_",
    "funds/test_rivals.py::test_",
    "experiments/test_many_funds.py::test_",
)
STUDENT, LASTING = (
    f"{LUCK}among_many_like_rivals_the_test_is_students_on_the_funds_own_gaps",
    f"{LUCK}lasting_differences_among_rivals_are_luck_too_and_few_rivals_tell_less",
)
POWER, TIES = f"{LUCK}the_detectable_gain_has_a_power_of_four_in_five", f"{LUCK}verdicts_and_periods_that_tie"
Q, RISE = (
    f"{LUCK}q_values_are_at_least_benjamini_and_hochbergs_and_keep_the_order",
    f"{LUCK}q_values_rise_where_the_flipped_series_are_flagged_too_often",
)
SHARE, PERSIST = (
    f"{LUCK}the_share_with_skill_is_found_and_overlap_widens_its_range_of_chance",
    f"{LUCK}ranks_persist_with_skill_and_not_by_a_shared_style",
)
STRATA = f"{RIVALS}strata_are_the_universe_and_each_screens_stocks_of_like_size"
RANKED = f"{MANY}funds_are_ranked_and_those_that_cannot_be_judged_have_their_reasons"
LUCKIEST = f"{MANY}a_fund_that_passes_alone_may_be_the_luckiest_of_ten"
ALPHA = f"{MANY}returns_give_an_alpha_over_the_benchmark_equal_weights_and_the_factors"
FEW = f"{MANY}a_record_of_few_periods_has_only_the_alphas_that_it_can_bear"
OUTSIDE = f"{MANY}rivals_hold_stocks_outside_the_universe_and_a_poor_match_is_named"
COLUMN, FILES = (
    f"{MANY}a_column_tells_funds_apart_however_it_was_saved",
    f"{MANY}files_that_overlap_in_time_are_funds_and_those_that_follow_on_are_one",
)

FAULTS = {
    "experiments/judge/luck.py": [
        ("max(errors[0] * scale, NO_SPREAD)", "max(errors[1:].mean() * scale, NO_SPREAD)", STUDENT),
        ("max(errors[0] * scale, NO_SPREAD)", "max(errors[0], NO_SPREAD)", LASTING),
        (
            "max(errors[0] * scale, NO_SPREAD)",
            "errors[0] * scale",
            f"{LUCK}a_fund_that_is_its_rivals_but_for_rounding_has_no_skill",
        ),
        (" * (months - 3) / (months - 1))", ")", STUDENT),
        (" + 1 / count))", "))", LASTING),
        ("if months < LEAST_MONTHS", "if months <= LEAST_MONTHS", STUDENT),
        ("Estimate(12 * float(means[0]), 12 *", "Estimate(float(means[0]), 1 *", STUDENT),
        ("2 * TAIL, 0.8", "2 * TAIL, 0.5", POWER),
        ("shift * estimate.error / np.sqrt(weights.sum())", "shift * estimate.error", POWER),
        ("p_value >= LEVEL", "p_value >= LEVEL / 2", TIES),
        ('"better" if gain > 0', '"better" if gain < 0', TIES),
        ("max(scores.std(ddof=1), 1 / len(scores))", "1.0", TIES),
    ],
    "stats/discoveries.py": [
        ("np.isfinite(self.series).sum(axis=0)", "len(self.series)", Q),
        (" - counts * means**2", "", Q),
        ("2 * stdtr(", "stdtr(", Q),
        ("false_discovery_control(p_values[0])", "p_values[0]", LUCKIEST),
        ("np.maximum(q_values, chances)", "q_values", RISE),
        ("np.maximum(q_values, chances)", "chances", Q),
        (" / self.scales)", ")", RISE),
        (" - without / 4", " - without / 2", SHARE),
        (" & (t > 0)", " & (t < 0)", SHARE),
        ("np.quantile(shares, 0.95)", "np.quantile(shares, 0.5)", SHARE),
        ("rankdata(late, axis=1)", "late", PERSIST),
        (">= found - 1e-12", "<= found", PERSIST),
    ],
    "experiments/judge/strata.py": [
        ('stocks[np.argsort(caps[stocks], kind="stable")]', "stocks", STRATA),
        ('{"", "no_closing_cap"}', '{""}', STRATA),
        (
            "cap_power * log_caps[self._stocks]",
            "0 * log_caps[self._stocks]",
            f"{RIVALS}two_picks_by_cap_follow_the_law_of_drawing_without_replacement",
        ),
    ],
    "experiments/judge/record.py": [("used[used > UNIVERSE]", "used[:0]", OUTSIDE)],
    "experiments/judge/matched_portfolios.py": [("is_fresh, wanted, rng)", "is_fresh, 0 * wanted, rng)", OUTSIDE)],
    "experiments/judge/attribution.py": [("by_sector[sectors] * (sectors >= 0)", "0", OUTSIDE)],
    "experiments/judge/shown.py": [("UNLIKE = 1.25", "UNLIKE = 1.5", OUTSIDE)],
    "experiments/judge/alpha.py": [
        ("[over_periods(equal, used) - benchmark]", "[]", ALPHA),
        ("a_year * alpha.value", "alpha.value", ALPHA),
        ("active - design[:, 1:] @", "active + design[:, 1:] @", ALPHA),
        ("design.shape[1] + LEAST_FREEDOM", "design.shape[1] + 1", FEW),
    ],
    "experiments/judge/ranking.py": [
        ('funds["gain"], funds["q_value"]', 'funds["gain"], funds["p_value"]', LUCKIEST),
        (".rank(ascending=False", ".rank(ascending=True", RANKED),
        ("12 / a_year * months.size()", "months.size()", FEW),
        ("gaps.count().sum() / 2)) + 1", "gaps.count().sum() / 2))", RANKED),
        ("np.triu_indices(len(pairs), 1)", "np.triu_indices(len(pairs))", RANKED),
        ('funds["gain_se"][tested].to_numpy() / np.maximum(errors, 12 * NO_SPREAD)', "np.ones(len(tested))", LUCKIEST),
    ],
    "experiments/judge/portfolios.py": [
        ('max(1 - fund.unknown["share_of_record"].sum(), 0)', "1.0", RANKED),
        ("if not self.are_several:\n                    raise", "if True:\n                    raise", RANKED),
    ],
    "data/many_funds.py": [
        ("name.casefold().split()", "name.split()", COLUMN),
        ("(filled > 1) & (unnamed < last) | (filled > 2)", "filled > 9", COLUMN),
        ("firsts[1:] < np.maximum.accumulate(lasts)[:-1]", "firsts[1:] < lasts[1:]", FILES),
        (
            "(off_whole(each) > ROUGH).any()",
            "True",
            f"{MANY}weights_that_add_up_only_over_all_its_funds_are_one_portfolio",
        ),
    ],
    "pipeline/fingerprints.py": [
        (
            "return nested  #",
            "return nested[:1]  #",
            f"{MANY}a_folder_of_funds_is_read_again_when_a_file_in_a_subfolder_changes",
        ),
    ],
}

"""Faults in the grid of variants, their jobs, and their tables."""

TEST = "experiments/test_robustness.py::test_"
BALANCED, VAST, DEFAULT, VOID, REFUSED, SAME, SHARED, PERIOD, RESUMED, BY_HAND, NEAR, EFFECTS, TWINS = (
    f"{TEST}{name}"
    for name in (
        "a_sample_is_distinct_and_balanced_and_has_the_first_row",
        "a_sample_of_a_vast_grid_is_seeded_and_its_columns_are_nearly_unrelated",
        "the_default_grid_has_each_kind_of_choice_and_the_studys_own_settings",
        "void_and_repeated_values_are_not_counted_twice",
        "a_bad_grid_is_refused_before_anything_is_drawn",
        "a_variants_figures_are_those_of_a_study_with_its_settings",
        "variants_share_jobs_with_the_study_and_each_other_and_keep_only_their_results",
        "a_variant_has_its_own_period_and_rebalancing",
        "an_interrupted_run_goes_on_and_blames_no_variant",
        "the_summary_is_as_worked_out_by_hand",
        "the_page_says_whether_a_variant_comes_near_the_paper",
        "effects_are_a_regressions_though_the_sample_is_unbalanced",
        "a_void_setting_counts_as_its_mean_and_twins_have_no_effect",
    )
)
FAULTS = {
    "config/resolve.py": [
        ('given = {**given, "vary": None}', "pass", f"{TEST}a_grid_replaces_the_one_before"),
    ],
    "experiments/robustness/design.py": [
        ("place + place // math.lcm(before, sizes[column])", "place", BALANCED),
        ("rng.sample(range(1, len(rows)), 2)", "rng.sample(range(len(rows)), 2)", BALANCED),
        ("for pair, step in changes) <= 0:", "for pair, step in changes) >= 0:", VAST),
    ],
    "experiments/robustness/grid.py": [
        ("values if own in values else [*values, own]", "values", DEFAULT),
        ("|= dict.fromkeys(TRADING_KEYS)", "|= {}", DEFAULT),
        ("{name: not value for", "{name: True for", DEFAULT),
        ("settings = self._settings(used)", "pass", VOID),
        ("if not any(name in self._variant(each).choices for each in levels):", "if False:", REFUSED),
    ],
    "experiments/robustness/relevance.py": [
        ("if mandate.limits.keys() - _WITHOUT_SCORES or (", "if (", SAME),
        ("return not is_under(name, unused) and (", "return (", BY_HAND),
    ],
    "experiments/robustness/running.py": [
        ("OSError, MemoryError, ImportError", "OSError, ImportError", RESUMED),
        (
            "view.failure or _failure_of(job, view)",
            "_failure_of(job, view)",
            f"{TEST}a_variant_that_cannot_run_is_listed_with_its_reason",
        ),
    ],
    "experiments/robustness/effects.py": [
        ("own = block - others @ np.linalg.lstsq(others, block)[0]", "own = block - block.mean(axis=0)", EFFECTS),
        ("return flags[:, :-1] - flags[:, -1:]", "return flags[:, :-1]", TWINS),
    ],
    "experiments/robustness/weighing.py": [
        ("figures.quantile(0.75) - figures.quantile(0.25)", "figures.std()", BY_HAND),
        ('tested["p_value"] < 1 - confidence', 'tested["p_value"] < 2 * (1 - confidence)', BY_HAND),
        ("(figures - theirs).abs()", "(figures.abs() - theirs).abs()", NEAR),
        (
            'unconverged=~months["converged"]',
            'unconverged=months["relaxed"]',
            f"{TEST}variants_that_did_not_mix_are_named",
        ),
    ],
    "experiments/robustness/finding.py": [
        ("is_near.index[is_near.all(axis=1)]", "is_near.index[is_near.any(axis=1)]", NEAR),
    ],
    "pipeline/variants.py": [
        ("self.batches_of(key), reads)", "self.batches_of(key))", SAME),
        ('self._drawn(wildcards["mandate"]) if is_drawn else self', "self", SHARED),
        ("if graph.recipe(key) in self._shared:", "if key in (PANEL, PLAN):", SHARED),
        ('plan.get("batches", ())', "main.batches", PERIOD),
        ("self.inputs.digest(job), ", "", f"{TEST}a_variant_is_run_again_when_its_own_file_changes"),
    ],
    "pipeline/running.py": [
        ("self._work.forget(digest(spent))", "pass", SHARED),
        ("if last_use[each] == place", "if True", SHARED),
        ("if not self._work.found(digest(key)):", "if True:", SHARED),
    ],
}

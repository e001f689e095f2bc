"""Faults in the summed covariances, the slopes, their Monte Carlo error, and precision on request."""

SLOPES, STUDY = "study/test_slopes.py::test_", "experiments/test_precision.py::test_"
DIRICHLET, CLOSED, SUMS, EFFECTIVE, ROUNDING, PLANES, WEIGHTED, MIMICKING, FLAT, ERROR, EFFORT, SEEDS = (
    f"{SLOPES}{name}"
    for name in (
        "without_limits_the_moments_are_the_dirichlets_and_the_error_is_zero",
        "short_sales_bans_and_fixed_groups_have_their_closed_form",
        "sums_in_any_pieces_give_numpys_covariance",
        "effective_draws_count_a_repeated_point_once",
        "rounding_adds_little_even_along_a_thin_band_or_among_rarely_held_stocks",
        "byte_planes_lose_nothing",
        "a_slope_is_least_squares_across_the_simulators_portfolios_weighted_by_their_squared_values",
        "a_mimicking_portfolio_is_free_has_unit_exposure_earns_the_slope_and_knows_no_later_return",
        "an_exposure_that_the_mandate_fixes_has_no_slope",
        "the_error_is_that_of_a_mean_of_groups_whose_months_share_their_luck",
        "sums_get_more_points_than_the_draws_and_more_with_effort_but_keep_to_the_budget",
        "premia_agree_with_exact_rejection_and_vary_over_seeds_as_stated[rejection-alpha1-0-4]",
    )
)
TABLES, OTHERS, WANTED, LIMIT = (
    f"{STUDY}{name}"
    for name in (
        "mimicking_weights_earn_the_slopes_whose_mean_is_the_premium",
        "the_other_experiments_report_the_same_premia",
        "the_walks_go_on_to_the_wanted_error_and_change_no_weights",
        "an_error_beyond_the_limit_on_moves_is_not_tried_and_the_findings_say_so",
    )
)
AGREEING = f"{SLOPES}groups_that_agree_on_the_slope_have_no_error_however_their_spreads_differ"
APART = f"{STUDY}a_premium_that_is_precise_enough_stays_as_it_is_while_another_is_refined"
FAULTS = {
    "sampling/moments.py": [
        ("np.array([own, shift, -shift])", "np.array([own, shift, shift])", SUMS),
        ("(GROUPS * (GROUPS - 1))", "GROUPS**2", EFFECTIVE),
        ("(vectors - means @ members)", "(vectors - means.mean(axis=1, keepdims=True))", CLOSED),
    ],
    "sampling/rejection.py": [
        ("shares / (alpha + 1)", "shares / alpha", DIRICHLET),
        ("spare**2 * shares", "spare * shares", CLOSED),
        ("weights if proposal.is_tight else problem.system.select(weights)", "weights", SEEDS),
        ("weights[first::GROUPS]", "weights", SEEDS),
    ],
    "sampling/driver.py": [
        ("(spent - warm)), budget - spent)", "(spent - warm)), budget)", EFFORT),
        ("LONGEST_EXTENSION)) * sums.effort", "LONGEST_EXTENSION)) * 1", EFFORT),
    ],
    "market/byte_planes.py": [("// bits), 1)", "// bits) - 1, 1)", PLANES)],
    "funds/moments.py": [
        ("return (raw.astype(np.float32) - 127.5) / 256", "return 0 * raw.astype(np.float32)", ROUNDING),
        ("steps - _dither(", "steps + _dither(", ROUNDING),
        ("[:, :n] * self.scale[:n]", "[:, :n] * 0", ROUNDING),
    ],
    "funds/slopes.py": [
        ("1 + earned[:-1]", "1 + earned[1:]", MIMICKING),
        ("np.isnan(stock_returns[:-1])", "np.isnan(stock_returns[1:])", MIMICKING),
        ("trades * scores", "0 * trades + scores", WEIGHTED),
        ("centring[:, VALUE] -=", "centring[:, VALUE] +=", WEIGHTED),
        ("variance > FLAT_SPREAD**2", "variance != 0", FLAT),
        ("(covariances - slope * variances)", "(covariances - slope * variance)", AGREEING),
    ],
    "funds/inference.py": [
        ("by_period.var(axis=1, ddof=1)", "by_period.var(axis=1)", ERROR),
        ("np.flatnonzero(np.diff(period, prepend=-1))", "np.arange(len(period))", ERROR),
    ],
    "funds/draws.py": [
        (
            "stored[is_outside] = _multiples(",
            "_ = _multiples(",
            "pipeline/test_store.py::test_draws_are_rounded_only_where_the_body_does_not_notice",
        ),
    ],
    "experiments/paths/analysis.py": [("np.cumsum(rebalanced)", "np.arange(len(rebalanced))", OTHERS)],
    "experiments/paths/mimicking.py": [("np.abs(held).sum(axis=1) / 2", "np.abs(held).sum(axis=1)", TABLES)],
    "experiments/paths/precision.py": [
        ("effort=2 ** (number - 1)", "effort=1", WANTED),
        ('f"{name}/{number}"', "name", WANTED),
        ("0 * allowed) > wanted", "0 * allowed).max() > wanted", APART),
        ("allowed - done) <= wanted", "allowed - done) <= wanted * 1e9 ** (done == 0)", LIMIT),
    ],
    "experiments/errors/steps.py": [("rules, seed, measure)", "rules, seed)", OTHERS)],
}

"""Faults in the simulator, costs, managers, verdicts, signals and strategies."""

SMALL_FUND, SIMULATOR = "funds/test_small_fund.py::test_the_", "funds/test_simulator.py::test_"
MANAGERS, VERDICT, SIGNAL, COLLECTED = (
    f"{SMALL_FUND}{name}_tables" for name in ("managers", "verdicts", "signals", "signals_managers")
)
RUINED = f"{SIMULATOR}a_ruined_fund_stays_so_although_its_stocks_recover"
RANKS = f"{SIMULATOR}turnover_follows_each_factors_ranks"
OPTIMISER, STRATEGY = "funds/test_optimiser.py::test_", "experiments/test_strategy.py::test_"
BEST, WIDENED, PLACEBOS = (
    f"{OPTIMISER}the_objective_is_cvxpys_and_every_limit_holds",
    f"{OPTIMISER}the_limits_win_over_the_budget_by_two_points_of_turnover",
    f"{OPTIMISER}placebos_keep_a_signals_values_coverage_and_persistence_and_know_nothing",
)
BY_HAND, STATED, VARIANTS, PAGE, RULE, PROGRAM, RIVALS, BASE = (
    f"{STRATEGY}{name}"
    for name in (
        "returns_costs_and_turnover_follow_from_the_weights",
        "each_review_is_the_optimum_of_the_stated_objective",
        "each_variant_is_the_fund_run_again_with_that_setting",
        "a_planted_signal_is_found_and_the_page_leads_with_it",
        "a_users_rule_pays_the_same_costs_has_placebos_and_its_breaches_are_listed",
        "a_users_program_gets_the_mandate_and_the_budget_and_cannot_change_later_months",
        "a_function_that_uses_no_signal_is_judged_as_holdings_are",
        "on_top_of_a_base_a_copy_adds_nothing_and_the_real_signal_adds",
    )
)
LEAVERS = f"{STRATEGY}a_stock_that_leaves_is_sold_within_the_budget"

# Each file's faults: what stands there, what takes its place, and the test that must fail.
FAULTS = {
    "funds/simulator.py": [
        ("history.month(months[0], mandate)", "history.month(months[-1], mandate)", MANAGERS),
        ("history.rates(months[0])", "history.rates(months[-1])", MANAGERS),
        ("last.closing.copy()", "last.closing", f"{SIMULATOR}a_rule_sees_its_month_and_cannot_spoil_what_it_holds"),
        ("None if afresh else holding", "holding", f"{SIMULATOR}new_funds_inherit_nothing"),
        ("self.weights * ~was_ruined[:, None]", "self.weights", RUINED),
        ("was_ruined | np.logical_or", "np.logical_or", RUINED),
        ("kept[1:][np.logical_or.accumulate(is_lost[:-1])] = 0", "pass", f"{SIMULATOR}costs_can_ruin_a_fund"),
        ("np.where(is_lost, -1.0, returns)", "returns.copy()", RUINED),
        ("LEAST_VALUE - 1", "-1", f"{SIMULATOR}costs_can_ruin_a_fund"),
        ("1 + earned[:-1]", "1 + earned[1:]", MANAGERS),
        ("1 + np.vecdot(self.weights, earned)", "np.vecdot(self.weights, 1 + earned)", VERDICT),
        ("-left.to_numpy()]", "0 * left.to_numpy()]", MANAGERS),
        ("np.abs(trades).sum(axis=-1) / 2", "np.maximum(trades, 0).sum(axis=-1)", VERDICT),
        ("scores * self._prices[passed] *", "scores *", MANAGERS),
        ("kept[:, place < 0], is_left[place] = 0, False", "is_left[place] = False", RANKS),
    ],
    "funds/schedule.py": [("month.month in review_months", "(month - 1).month in review_months", MANAGERS)],
    "config/settings.py": [
        ("else [1, 7]", "else [6, 12]", f"{SIMULATOR}quarterly_rivals_without_a_budget_have_two_reviews_a_year")
    ],
    "funds/paths.py": [("np.argsort(last_orders, axis=1)", "np.array(last_orders)", RANKS)],
    "market/costs.py": [
        ("sizes**1.5 @ impact", "sizes**2 @ impact", MANAGERS),
        ("sizes @ rate +", "sizes @ rate / 2 +", MANAGERS),
        ("cost * (1 + np.maximum(returns, -1))", "cost", MANAGERS),
        ("np.nanmedian(each)", "np.nanmean(each)", MANAGERS),
        ("/ np.sqrt(days)", "/ days", MANAGERS),
        ("axis=0) / days\n", "axis=0)\n", MANAGERS),
        ("sizes @ is_assumed", "sizes @ (1 - is_assumed)", MANAGERS),
        ("span(month - 1, MONTHS_SEEN)", "span(month, MONTHS_SEEN)", MANAGERS),
    ],
    "funds/accounts.py": [
        ("LEAST_HOLDING = 0.001", "LEAST_HOLDING = 0.01", MANAGERS),
        ("paid = np.zeros(len(gross)), np.zeros(len(gross))", "pass", MANAGERS),
        ("scores[holding.month + passed]", "scores[holding.month]", MANAGERS),
        ("np.where(was_ruined, np.nan, holding.turnover)", "holding.turnover", RUINED),
    ],
    "funds/rules/managers.py": [("2 * team.max_turnover - sold[is_solvent]", "2 * team.max_turnover", MANAGERS)],
    "funds/managers/gains.py": [
        ('row["gain"] / traded if', 'row["net_gain"] / traded if', MANAGERS),
        ("var(ddof=1) / each.shape[1]", "var() / each.shape[1]", MANAGERS),
        ("(1 + account.net_returns) /", "(1 + account.returns) /", MANAGERS),
        ('"low": 0.05', '"low": 0.1', MANAGERS),
        ('"risk": risk', '"risk": return_and_risk(account.net_returns)[1]', MANAGERS),
        ("(leaning.returns - leaning.net_returns)", "(plain.returns - plain.net_returns)", MANAGERS),
    ],
    "experiments/judge/rivals.py": [
        (
            "np.cumprod((1 + returns) / (1 + benchmark[:, None]), axis=0) - 1",
            "np.cumsum(returns - benchmark[:, None], axis=0)",
            VERDICT,
        ),
        ("return_and_risk(returns - benchmark[:, None], a_year", "return_and_risk(returns, a_year", VERDICT),
        ("period.turnover if rivals.before is not None else np.nan", "period.turnover", VERDICT),
        ("each[name][: 1 + count]", "each[name][1 : 2 + count]", VERDICT),
        ("until_ruin(np.column_stack", "(np.column_stack", f"{SIMULATOR}a_judged_fund_and_its_rivals_can_be_ruined"),
        ("rng.random(stocks.shape) < turnover", "rng.random(stocks.shape) < turnover / 2", "funds/test_rivals.py"),
    ],
    "experiments/judge/record.py": [
        ("before = holding.closing.to_numpy()[0]", "before = weights", VERDICT),
        ("np.square(np.abs(weights).sum(axis=-1))", "np.square(weights.sum(axis=-1))", VERDICT),
    ],
    "experiments/judge/trades.py": [
        ('12 * table["gain"].sum() / months', '12 * table["gain"].mean()', VERDICT),
        ("earned[0] - earned[1:].mean()", "earned[0] - earned.mean()", "funds/test_rivals.py"),
    ],
    "experiments/judge/attribution.py": [
        ("formation.benchmark**0.25", "formation.benchmark**0.5", "funds/test_rivals.py")
    ],
    "funds/rules/rivals.py": [("(budget + 1e-12) / (far + 1e-12), 1)", "1, 1)", "funds/test_rivals.py")],
    "experiments/signal/steps.py": [
        ('rows["cost"][5] + rows["cost"][1]', 'rows["cost"][5] - rows["cost"][1]', SIGNAL),
        ('means["return"] - means["cost"]', 'means["return"] - means["cost"] / 12', SIGNAL),
        ("len(each.assets) / each.universe", "len(each.assets) / sections[0].universe", SIGNAL),
        (
            "(beyond + 1) / (placebos + 1)",
            "beyond / placebos",
            "experiments/test_signal.py::test_the_placebos_count_the_signal_too",
        ),
    ],
    "experiments/signal/predicting.py": [
        ("each.turnover, each.cost", "each.traded / 2, each.cost", SIGNAL),
        (
            ".reindex(after.assets).to_numpy(), after.values)",
            ".reindex(after.assets).to_numpy(), after.returns[0])",
            SIGNAL,
        ),
    ],
    "experiments/signal/collecting.py": [
        ("pd.Series(found).mean()", "pd.Series(found).median()", COLLECTED),
        ("_transfer(backtest, weights)", "_transfer(backtest, plain_weights)", COLLECTED),
    ],
    "funds/optimiser/solve.py": [
        ("GAP = 8e-4", "GAP = 5e-1", f"{OPTIMISER}a_fund_is_not_taken_as_solved_before_it_is"),
        ("least + 2 * ALLOWANCE", "least + ALLOWANCE", WIDENED),
        (
            "np.where(least < reach[bound], reach[bound],",
            "np.where(least < 0, reach[bound],",
            f"{OPTIMISER}what_admm_leaves_goes_to_cvxpy_and_what_that_leaves_is_an_error",
        ),
        ("- funds.costs(weights)", "", BEST),
    ],
    "funds/optimiser/problem.py": [
        ("self.impact * np.sqrt(sizes)", "self.impact * sizes", STATED),
        (
            "rate @ sizes + moved",
            "rate @ sizes",
            f"{OPTIMISER}what_admm_leaves_goes_to_cvxpy_and_what_that_leaves_is_an_error",
        ),
    ],
    "funds/optimiser/polish.py": [("STEPS, MET = 12, 1e-10", "STEPS, MET = 12, 1e-4", BEST)],
    "funds/optimiser/admm.py": [
        (
            "np.where(ellipsoids, self._scales",
            "np.where(True, self._scales",
            f"{OPTIMISER}a_fund_drops_only_the_limits_that_it_does_not_keep",
        ),
        ("scale * np.sqrt(each.specific)", "scale * each.specific", BEST),
        ("+ charge[:, 0] * unspent", "+ charge[:, 0] * funds.held.sum(axis=1)", BEST),
    ],
    "funds/optimiser/repair.py": [
        (
            "return all(rule.breach(weights) <= 1e-9 for rule in rules)",
            "return False",
            f"{STRATEGY}limits_that_are_not_convex_are_kept_by_a_repair",
        )
    ],
    "funds/placebos.py": [
        ("(self._memory, high) if is_short else (low, self._memory)", "(low, self._memory)", PLACEBOS),
        ("_by_ranks(np.sort(values[covered]), now[:, covered])", "values[covered]", PLACEBOS),
        ("self._noise.reindex(columns=values.index)", "self._noise.reindex(columns=values.index[::-1])", PLACEBOS),
    ],
    "funds/variants.py": [
        ("2 * budget -", "budget -", BY_HAND),
        ("np.abs(left.to_numpy())", "np.abs(0 * left.to_numpy())", LEAVERS),
        ("np.sqrt(dollars_of(variants))", "np.cbrt(dollars_of(variants))", STATED),
        ("each.without != TurnoverBudget.title", "True", VARIANTS),
        ("without_bounds(system, [each])", "system", VARIANTS),
    ],
    "funds/rules/optimised.py": [
        ("volatility / np.sqrt(12)", "volatility / 12", STATED),
        ("[[each.ic_times] for", "[[1] for", VARIANTS),
        ("** (1 / (month.month - self._month).n)", "", STATED),
        ("own = beyond(own, base)", "pass", BASE),
        ("* 12 / gap", "* 12", STATED),
        (
            "limit=cap.limit * widening",
            "limit=cap.limit * widening * 2",
            f"{STRATEGY}a_mandate_without_a_cap_on_risk_gets_one_that_gives_way_to_it",
        ),
    ],
    "funds/rules/function.py": [
        ("values[each.signal]", "values[0]", RULE),
        ("replace(fund, reach=reach).system", "replace(fund, reach=2 * reach).system", PROGRAM),
        ("loosened(month.body, [kind])", "month.body", PROGRAM),
        ("np.sqrt(each.dollars)", "np.sqrt(2e9)", PROGRAM),
    ],
    "market/covariance.py": [
        (
            "variances - shared**2 /",
            "variances - shared /",
            f"{OPTIMISER}residual_risk_is_what_a_regression_on_the_benchmark_leaves",
        )
    ],
    "experiments/strategy/trading.py": [
        ("- benchmark @ scores", "", BY_HAND),
        ("rules.has_budget and holding", "not rules.has_budget and holding", RULE),
        ("dollars=dollars_of(variants)", "dollars=None", RULE),
    ],
    "experiments/strategy/tables.py": [
        ("placebo = net[:, places]", "placebo = outcome.returns[:, places]", BY_HAND),
        ('["turnover"].sum() / years', '["turnover"].mean()', BY_HAND),
        ("gain_of(net[:, at] - net[:, 0]", "gain_of(net[:, 0] - net[:, at]", VARIANTS),
        (".to_numpy() - cost[:, 0], judged", ".to_numpy(), judged", RIVALS),
        ("return_and_risk(net - benchmark[:, None])", "return_and_risk(net)", BY_HAND),
        (
            "net[[at, at - 1]], sizes[[at, at - 1]]",
            "net[[at, at - 1]], sizes[[at - 1, at]]",
            f"{STRATEGY}sizes_in_words_and_where_a_fund_stops_paying",
        ),
    ],
    "experiments/strategy/weighing.py": [
        ('holm(summary["p_value"].to_numpy())', 'summary["p_value"]', PAGE),
        ("net[other] - net[mandate]", "net[mandate] - net[other]", PAGE),
    ],
    "experiments/strategy/finding.py": [("'trailed' if net < 0", "'trailed' if net > 0", PAGE)],
    "funds/rules/quintiles.py": [("equal * caps / (equal @ caps)", "equal * caps**2 / (equal @ caps**2)", SIGNAL)],
}

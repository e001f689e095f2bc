"""Faults in bursts, umbrellas and the managers' choice of walk.

Numba's cache tells a kernel by its bytecode, and not by its constants or the kernels that it calls. So a fault in a
kernel must change an operation of one that the test calls itself. The umbrellas' faults are therefore in their design.
"""

TESTS, EXCHANGE = "sampling/test_bursts_and_umbrellas.py::test_", "sampling/walks/exchange/"
BURSTS, UNCHECKED, BARRIER, TEAM, CAP = (
    f"{TESTS}{name}"
    for name in (
        "bursts_keep_the_law_by_themselves",
        "no_burst_runs_under_a_limit_that_it_would_not_check",
        "umbrellas_carry_a_name_across_a_barrier_that_stops_the_plain_walk",
        "a_team_that_leans_walks_under_umbrellas",
        "the_larger_weights_never_decide_wrongly_on_a_cap",
    )
)

# Each file's faults: what stands there, what takes its place, and the test that must fail.
FAULTS = {
    f"{EXCHANGE}bursts.py": [
        ("log_odds += alpha[j] *", "log_odds -= alpha[j] *", BURSTS),
        ("sizes[carrier] -= _total_of_empty", "sizes[carrier] += _total_of_empty", BURSTS),
    ],
    f"{EXCHANGE}burst_design.py": [
        ("(typical / EMPTY) ** np.minimum", "typical ** np.minimum", BURSTS),
        ("odds / np.maximum(proposals.chance[:n], 1e-30)", "odds", BURSTS),
        ("np.where(lower > 0, NEVER_SOLD,", "np.where(lower > 1, NEVER_SOLD,", BURSTS),
        ("len(limits.shapes) + len(limits.distance_limits)", "len(limits.shapes)", UNCHECKED),
        ("[proposals.group >= 0])) != 1", "[proposals.group >= 0])) < 1", UNCHECKED),
    ],
    f"{EXCHANGE}umbrella_design.py": [
        ("MASS / (tops * proposals.alpha)", "MASS / tops", BARRIER),
        ("if len(limits.rules) or not setup", "if not setup", f"{TESTS}no_umbrella_opens_under_a_size_rule"),
    ],
    "sampling/walks/sparse_loads.py": [("> small * math.sqrt(widest)", "> -small * math.sqrt(widest)", CAP)],
    "funds/rules/managers.py": [
        ("under_umbrellas() if self._team.lean", "under_umbrellas() if not self._team.lean", TEAM),
        ("np.mean if self._team.lean else np.median", "np.median", TEAM),
        ("if self._reviews == 1:", "if False:", TEAM),
    ],
}

"""Faults in the docstrings and the public names."""

WHOLE = "test_docstrings.py::test_every_docstring_is_whole"
RUNS = "test_docstrings.py::test_the_example_runs_with_only_its_own_imports[randfolio.{}]".format

FAULTS = {
    "limits/weights.py": [
        ("    long_only : bool, default True\n", "    longonly : bool, default True\n", WHOLE),
        ("this caps the active share.", "this caps the active share; see docs/api.md.", WHOLE),
        ("array([0.  , 0.03])", "array([0.  , 0.05])", RUNS("ActiveWeights")),
    ],
    "sampling/checks.py": [
        ("    p_value : float\n", "    p : float\n", WHOLE),
        ("    Outcome\n        The statistic is the unbiased", "    Outcome\n    The statistic is the unbiased", WHOLE),
    ],
    "data/jkp.py": [("    >>> import randfolio as rf\n", "", RUNS("read_jkp_factors"))],
    "data/panel.py": [("    @staticmethod\n", "    def undescribed(self): ...\n    @staticmethod\n", WHOLE)],
}

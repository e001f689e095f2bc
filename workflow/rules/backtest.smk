rule hold_references:
    """What each stock, the benchmark and the quintile portfolios earned."""
    input: reads("hold_references")
    output: **writes("hold_references")
    log: log_of("hold_references")
    params: **job_params("hold_references")
    resources: **resources_of("hold_references")
    priority: priority_of("hold_references")
    script: "../scripts/step.py"


rule join_paths:
    """Rank one mandate's draws by each factor, hold them, and join equal ranks."""
    input: reads("join_paths")
    output: **writes("join_paths")
    log: log_of("join_paths")
    params: **job_params("join_paths")
    resources: **resources_of("join_paths")
    priority: priority_of("join_paths")
    script: "../scripts/step.py"


rule measure_slopes:
    """Each month's slope of return on exposure within one mandate, from all that its walks visited."""
    input: reads("measure_slopes")
    output: **writes("measure_slopes")
    log: log_of("measure_slopes")
    params: **job_params("measure_slopes")
    resources: **resources_of("measure_slopes")
    priority: priority_of("measure_slopes")
    script: "../scripts/step.py"


rule backtest:
    input: each_mandate("paths/{mandate}.parquet"), each_mandate("slopes/{mandate}.parquet")

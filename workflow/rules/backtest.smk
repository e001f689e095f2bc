BACKTEST_CODE = code_digest("study/backtest.py", "study/quintiles.py", "pipeline/backtest.py", "pipeline/history.py")


rule hold_references:
    """What each stock, the benchmark and the quintile portfolios earned."""
    input:
        panel=out.panel,
        formations=every_batch(out.formations()),
    output:
        stock_returns=out.stock_returns,
        references=out.references,
        universe=out.universe,
    log:
        out.log("hold_references"),
    params:
        scoring=SCORING,
        code=BACKTEST_CODE,
    resources:
        mem_mb=PANEL_MB,
        runtime=10,
    script:
        "../scripts/hold_references.py"


rule join_paths:
    """Rank one mandate's draws by each factor, hold them, and join equal ranks."""
    input:
        stock_returns=out.stock_returns,
        formations=every_batch(out.formations()),
        draws=every_batch(out.draws()),
    output:
        paths=out.paths(),
    log:
        out.log("join_paths/{mandate}"),
    benchmark:
        out.timing("join_paths/{mandate}")
    params:
        scoring=SCORING,
        code=BACKTEST_CODE,
    resources:
        mem_mb=round(800 + 300 * THOUSANDS),
        runtime=round(5 + 2 * THOUSANDS),
    script:
        "../scripts/join_paths.py"


rule backtest:
    input:
        expand(out.paths(), mandate=MANDATES),

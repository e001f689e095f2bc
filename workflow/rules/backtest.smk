BACKTEST_CODE = ("study/backtest.py", "study/quintiles.py", "study/scores.py", "study/history.py", "study/steps/backtest.py")


rule hold_references:
    """What each stock, the benchmark and the quintile portfolios earned."""
    input:
        panel=out.panel,
        formations=every_batch(out.formations()),
    output:
        **tables("hold_references"),
        stock_returns=out.stock_returns,
        references=out.references,
        months=out.universe,
    log:
        out.log("hold_references"),
    params:
        **doing(jobs.hold_references(settings), *BACKTEST_CODE),
    resources:
        mem_mb=PANEL_MB,
        runtime=10,
    script:
        "../scripts/step.py"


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
    params:
        **doing(for_mandate(jobs.join_paths), *BACKTEST_CODE),
    priority: 0.9
    resources:
        mem_mb=round(800 + 300 * THOUSANDS),
        runtime=round(5 + 2 * THOUSANDS),
    script:
        "../scripts/step.py"


rule backtest:
    input:
        expand(out.paths(), mandate=MANDATES),

rule read_data:
    """Read and check the user's tables, or make the synthetic market."""
    input:
        sources,
    output:
        panel=directory(out.panel),
    log:
        out.log("read_data"),
    params:
        data=settings["data"],
        synthetic=None if sources else settings["synthetic"],
        # A file replaced by an older one is a change too.
        stamps=file_stamps(sources),
        code=code_digest("data", "pipeline/clean.py"),
    resources:
        mem_mb=3000,
        runtime=10,
    script:
        "../scripts/read_data.py"


checkpoint plan_months:
    """Check the period, styles and sectors against the data, and split the months into batches."""
    input:
        panel=out.panel,
    output:
        plan=out.plan,
    log:
        out.log("plan_months"),
    params:
        period=settings["period"],
        history_months=settings["universe"]["history_months"],
        batch_months=settings["batch_months"],
        mandates=settings["mandates"],
        factors=settings["factors"],
        code=code_digest("study/period.py", "pipeline/plan.py"),
    resources:
        mem_mb=1000,
        runtime=5,
    script:
        "../scripts/plan_months.py"


rule clean:
    input:
        out.plan,

rule report:
    """The figures, and one self-contained page."""
    input:
        **out.tables([*TABLES, *UNIVERSE_TABLES, *DATA_TABLES]),
        managers=figures_of(*report_targets(settings)),
        panel=out.panel,
        plan=out.plan,
    output:
        page=out.report,
        figures=shown(out.figures(MANDATES), "Figures"),
    log:
        out.log("report"),
    params:
        **doing(Job("pipeline.report.write_report", {"settings": settings}), "report", "pipeline/report.py", "__init__.py"),
    threads: 2
    resources:
        mem_mb=1000,
        runtime=10,
    script:
        "../scripts/step.py"

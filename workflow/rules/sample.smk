rule draw_portfolios:
    """Each month's random portfolios for one mandate."""
    input:
        formations=out.formations(),
        bodies=lambda wildcards: out.bodies(body_owner(wildcards.mandate), wildcards.batch),
    output:
        draws=directory(out.draws()),
    log:
        out.log("draw_portfolios/{mandate}/{batch}"),
    params:
        **doing(for_mandate(jobs.draw_portfolios), "sampling", "study/draws.py", "study/steps/sample.py"),
    # The slowest jobs go first, so that no core ends alone on one.
    priority: lambda wildcards: 0.5 * bool(limits_of(settings, wildcards.mandate).limits) + 0.2 * (".without-" in wildcards.mandate)
    resources:
        mem_mb=round(800 + 200 * THOUSANDS),
        # A side experiment's variant can spend its whole budget of moves, month after month.
        runtime=lambda wildcards: round(
            5 + settings.batch_months * THOUSANDS * (0.5 if wildcards.mandate in settings.mandates else 4)
        ),
    script:
        "../scripts/step.py"


rule sample:
    input:
        every_batch(out.draws()),

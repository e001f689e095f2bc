"""The target `paper`: every other experiment, added to the report."""

from randfolio.experiments import ablation, concentration, errors, index, letters

MANDATE = settings.mandate_for(settings.paper.mandate)
CONCENTRATIONS = concentration.EXPERIMENT.draws(settings)
ABLATED = ablation.ablated(settings)
PAPER_TARGETS = ["paper", "judge"] if own_files else ["paper"]


def extending(targets):
    return doing(Job("pipeline.report.extend_report", {"settings": settings, "targets": targets}))


def sampled(names):
    """The inputs that tell all about these mandates or variants."""
    return {
        "paths": [out.paths(name) for name in names],
        "bodies": every_batch(out.bodies(), list(dict.fromkeys(map(body_owner, names)))),
        "draws": every_batch(out.draws(), list(names)),
    }


rule hold_letters:
    """The letter strategies, their regressions, and the random portfolios around them."""
    input:
        **STUDY,
        factor_files=factor_files,
    output:
        **tables("hold_letters"),
    log:
        out.log("hold_letters"),
    params:
        **experiment(letters.hold_letters(settings)),
        stamps=file_stamps(factor_files),
    priority: 2
    resources:
        mem_mb=round(1000 + 500 * THOUSANDS),
        runtime=round(10 + 10 * THOUSANDS),
    script:
        "../scripts/step.py"


rule optimise_index:
    """Each month's portfolio with the most of the factors' equal mix, and which limits bind."""
    input:
        **STUDY,
        bodies=every_batch(out.bodies(), [MANDATE]),
        draws=every_batch(out.draws(), [MANDATE]),
    output:
        **tables("optimise_index"),
        months=out.index,
    log:
        out.log("optimise_index"),
    params:
        **experiment(index.optimise_index(settings)),
    priority: 2
    resources:
        mem_mb=1000,
        runtime=60,
    script:
        "../scripts/step.py"


rule place_index:
    """The index's standing among the random paths of each concentration."""
    input:
        **STUDY,
        **sampled(CONCENTRATIONS),
        index=out.index,
    output:
        **tables("place_index"),
    log:
        out.log("place_index"),
    params:
        **experiment(index.place_index(settings)),
    resources:
        mem_mb=round(1000 + 500 * THOUSANDS),
        runtime=10,
    script:
        "../scripts/step.py"


rule reach_exposures:
    """The least and most exposure to each factor that a mandate or variant allows."""
    input:
        **STUDY,
        bodies=every_batch(out.bodies()),
    output:
        reach=out.reach(),
    log:
        out.log("reach_exposures/{mandate}"),
    params:
        **experiment(for_mandate(ablation.reach_exposures)),
    resources:
        mem_mb=1000,
        runtime=30,
    script:
        "../scripts/step.py"


rule vary_concentration:
    """The factor relations at each concentration."""
    input:
        **STUDY,
        **sampled(CONCENTRATIONS),
        # Whoever asks for this rule by name also gets the index's standing at each concentration.
        standing=out.table("index"),
    output:
        **tables("vary_concentration"),
    log:
        out.log("vary_concentration"),
    params:
        **experiment(concentration.vary_concentration(settings)),
    resources:
        mem_mb=round(1000 + 500 * THOUSANDS),
        runtime=round(10 + 10 * THOUSANDS),
    script:
        "../scripts/step.py"


rule drop_constraints:
    """The same relations without each group of limits."""
    input:
        **STUDY,
        **sampled(ABLATED),
        reach=[out.reach(name) for name in ABLATED],
    output:
        **tables("drop_constraints"),
    log:
        out.log("drop_constraints"),
    params:
        **experiment(ablation.drop_constraints(settings)),
    resources:
        mem_mb=round(1000 + 500 * THOUSANDS),
        runtime=round(10 + 10 * THOUSANDS),
    script:
        "../scripts/step.py"


rule measure_errors:
    """Monte Carlo and sampling errors, placebos, sub-periods and costs."""
    input:
        **STUDY,
        **sampled(MANDATES),
    output:
        **tables("measure_errors"),
    log:
        out.log("measure_errors"),
    params:
        **experiment(errors.measure_errors(settings)),
    resources:
        mem_mb=round(1000 + 500 * THOUSANDS),
        runtime=round(10 + 10 * THOUSANDS),
    script:
        "../scripts/step.py"


rule draw_paper:
    input:
        tables_of("paper"),
        out.tables(TABLES).values(),
    output:
        shown(figures_of("paper"), "Figures"),
    log:
        out.log("draw_paper"),
    params:
        **drawing("paper"),
    threads: 2
    resources:
        mem_mb=1000,
        runtime=10,
    script:
        "../scripts/step.py"


rule paper:
    """Write the report again with the experiments in it. Only one rule can own that file, so this one keeps a record."""
    input:
        out.report,
        figures_of(*PAPER_TARGETS),
    output:
        record=out.record("paper"),
    log:
        out.log("paper"),
    params:
        **extending(PAPER_TARGETS),
    resources:
        mem_mb=1000,
        runtime=10,
    script:
        "../scripts/step.py"

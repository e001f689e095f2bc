"""The target `robustness`: the main study again over a grid of settings, on a page of its own.

A variant takes the main study's own job wherever it can. Its other jobs are those of the same rules, each under a hash
of all that it depends on, so that variants share them too.
"""

from pathlib import Path

from randfolio.experiments.robustness import PLANS
from randfolio.pipeline.variants import RESULTS


def facts_once_planned(key, facts=targets.facts):
    (checkpoints.plan_variants if key == PLANS else checkpoints.plan_months).get()
    return facts(key)


targets.facts = facts_once_planned
# No rule remakes a finished result. Or a new variant, by remaking one temporary input, would set off all the others.
finished = "".join(f"(?!{each.name})" for each in Path(out.path(RESULTS)).glob("[0-9a-f]" * 24))


checkpoint plan_variants:
    """Each variant's batches of months, or why it cannot run."""
    input: reads("plan_variants")
    output: **writes("plan_variants")
    log: log_of("plan_variants")
    params: **job_params("plan_variants")
    resources: **resources_of("plan_variants")
    localrule: True
    script: "../scripts/step.py"


rule read_variant:
    """A variant's plan, or its own panel."""
    input: reads("read_variant")
    output: **writes("read_variant")
    log: log_of("read_variant")
    params: **job_params("read_variant")
    resources: **resources_of("read_variant")
    wildcard_constraints: recipe="[0-9a-f]{24}"
    script: "../scripts/step.py"


rule run_variant:
    """A variant's universes, bodies, draws or paths. They are deleted when no other job needs them."""
    input: reads("run_variant")
    output: **writes("run_variant")
    log: log_of("run_variant")
    params: **job_params("run_variant")
    resources: **resources_of("run_variant")
    priority: priority_of("run_variant")
    wildcard_constraints: recipe="[0-9a-f]{24}"
    script: "../scripts/step.py"


rule analyse_variant:
    """A variant's premia, correlations and diagnostics."""
    input: reads("analyse_variant")
    output: **writes("analyse_variant")
    log: log_of("analyse_variant")
    params: **job_params("analyse_variant")
    resources: **resources_of("analyse_variant")
    priority: priority_of("analyse_variant")
    wildcard_constraints: recipe=finished + "[0-9a-f]{24}"
    script: "../scripts/step.py"


rule weigh_variants:
    """The tables of all variants."""
    input: reads("weigh_variants")
    output: **writes("weigh_variants")
    log: log_of("weigh_variants")
    params: **job_params("weigh_variants")
    resources: **resources_of("weigh_variants")
    script: "../scripts/step.py"


rule draw_robustness:
    """The specification curves, and the range of the correlations."""
    input: reads("draw_robustness")
    output: **writes("draw_robustness")
    log: log_of("draw_robustness")
    params: **job_params("draw_robustness")
    resources: **resources_of("draw_robustness")
    script: "../scripts/step.py"


rule robustness:
    """The page of the variants."""
    input: reads("robustness")
    output: **writes("robustness")
    log: log_of("robustness")
    params: **job_params("robustness")
    resources: **resources_of("robustness")
    localrule: True
    script: "../scripts/step.py"

"""The factor study: clean -> bodies -> sample -> backtest -> analyse -> report."""

from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/clean.smk"
include: "workflow/rules/bodies.smk"
include: "workflow/rules/sample.smk"
include: "workflow/rules/backtest.smk"
include: "workflow/rules/analyse.smk"
include: "workflow/rules/report.smk"


for target in TARGETS:  # robustness, strategy, signal, judge, managers and paper

    include: f"workflow/rules/{target}.smk"


rule all:
    default_target: True
    input:
        rules.report.output,
        # A job that fails loses its tables, and a report that still holds would not ask for them again.
        rules.analyse.output,
        rules.mimic_factors.output,

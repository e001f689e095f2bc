rule mimic_factors:
    """The portfolio that mimics each factor inside each mandate, and its returns."""
    input: reads("mimic_factors")
    output: **writes("mimic_factors")
    log: log_of("mimic_factors")
    params: **job_params("mimic_factors")
    resources: **resources_of("mimic_factors")
    priority: priority_of("mimic_factors")
    script: "../scripts/step.py"


rule analyse:
    """Statistics, fits and inference, as CSV tables. As a stage, it also asks for the mimicking portfolios."""
    input: reads("analyse"), rules.mimic_factors.output
    output: **writes("analyse")
    log: log_of("analyse")
    params: **job_params("analyse")
    resources: **resources_of("analyse")
    priority: priority_of("analyse")
    script: "../scripts/step.py"

from randfolio.pipeline.experiments.common import run_experiment
from randfolio.pipeline.supervision import job

inputs, outputs, params = snakemake.input, snakemake.output, snakemake.params
with job(snakemake.log[0]):
    run_experiment(params.job, dict(inputs.items()), params.settings, dict(outputs.items()))

from randfolio.pipeline.backtest import hold_references
from randfolio.pipeline.supervision import job

inputs, outputs, params = snakemake.input, snakemake.output, snakemake.params
with job(snakemake.log[0]):
    hold_references(inputs.panel, inputs.formations, params.scoring, dict(outputs.items()))

from randfolio.pipeline.analyse import write_tables
from randfolio.pipeline.supervision import job

inputs, outputs, params = snakemake.input, snakemake.output, snakemake.params
with job(snakemake.log[0]):
    write_tables(dict(inputs.items()), params.mandates, params.inference, params.seed, dict(outputs.items()))

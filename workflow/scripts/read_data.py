from randfolio.pipeline.clean import read_data
from randfolio.pipeline.supervision import job

outputs, params = snakemake.output, snakemake.params
with job(snakemake.log[0]):
    read_data(params.data, params.synthetic, dict(outputs.items()))

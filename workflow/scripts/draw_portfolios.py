from randfolio.pipeline.sample import draw_portfolios
from randfolio.pipeline.supervision import job

inputs, outputs, params = snakemake.input, snakemake.output, snakemake.params
with job(snakemake.log[0]):
    draw_portfolios(inputs.formations, inputs.bodies, snakemake.wildcards.mandate, params.sampling, outputs.draws)

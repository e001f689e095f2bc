from randfolio.pipeline.bodies import form_universes
from randfolio.pipeline.supervision import job

inputs, outputs, params = snakemake.input, snakemake.output, snakemake.params
with job(snakemake.log[0]):
    form_universes(
        inputs.panel,
        snakemake.wildcards.batch,
        params.universe,
        params.scores,
        params.rebalance_months,
        outputs.formations,
    )

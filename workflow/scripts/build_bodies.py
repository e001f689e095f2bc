from randfolio.pipeline.bodies import build_bodies
from randfolio.pipeline.supervision import job

inputs, outputs, params = snakemake.input, snakemake.output, snakemake.params
with job(snakemake.log[0]):
    build_bodies(
        inputs.panel,
        inputs.formations,
        snakemake.wildcards.mandate,
        params.mandate,
        params.covariance,
        params.infeasible,
        outputs.bodies,
    )

from randfolio.pipeline.supervision import run_job
from randfolio.pipeline.workers import hand_over

given, batch = snakemake.params, snakemake.wildcards.get("batch")
hand_over(run_job, given.job, given.results, snakemake.log[0], batch, snakemake.threads)

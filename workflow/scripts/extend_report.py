from randfolio.pipeline.report import extend_report
from randfolio.pipeline.supervision import job

with job(snakemake.log[0]):
    extend_report(snakemake.params.settings, snakemake.params.parts, snakemake.output.record)

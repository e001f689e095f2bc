from randfolio.pipeline.report import write_report
from randfolio.pipeline.supervision import job

with job(snakemake.log[0]):
    write_report(snakemake.params.settings)

from randfolio.pipeline.report import draw_part
from randfolio.pipeline.supervision import job

with job(snakemake.log[0]):
    draw_part(snakemake.params.settings, snakemake.params.part)

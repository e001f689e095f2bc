from randfolio.pipeline.backtest import hold_draws
from randfolio.pipeline.supervision import job

inputs, outputs, params = snakemake.input, snakemake.output, snakemake.params
with job(snakemake.log[0]):
    hold_draws(inputs.stock_returns, inputs.formations, inputs.draws, params.scoring, outputs.paths)

# The default study. Leave this file alone: put what you change in a short file of your own, and run
#   make CONFIG=my.yaml
# config/README.md explains how the two merge, and docs/method.md what the settings mean.
# `make config` writes this file from src/randfolio/config.

# See docs/data.md.
data:
  source: synthetic # synthetic | tidy | crsp | wrds | french | prices
  path: null # your folder or file; wrds and french keep what they fetch in data/wrds and data/french
  columns: {} # our name, then yours: {asset: Ticker, ret: Total Return, ignore: [Note]}
  date_order: null # dmy | mdy; null lets each file decide
  decimal: null # "." | ","
  return_unit: null # decimal | percent
  encoding: null # for text in neither Unicode nor Windows-1252, such as cp1250
  sheet: null # of a workbook in which several would fit
  values: null # prices | returns, where a table could hold either
  delisting_return: -0.3 # for a CRSP stock dropped for performance that has none; null leaves it missing
  url: null # another address of French's industry file
  max_gigabytes: 50 # unpacked
  max_rows: 300000000
  wrds: # the password goes in ~/.pgpass; see docs/crsp.md
    user: null
    format: ciz # ciz | legacy
    frequency: daily # daily | monthly
    first_year: null # null takes the years that the period needs, or else all
    last_year: null
    jkp_table: contrib.global_factor # null goes without
    host: null # null takes PGHOST, or else WRDS's own; and likewise for the rest
    port: null
    database: null
    sslmode: null

# Other codes for the data's stocks; see docs/tables.md.
identifiers:
  path: null # asset, then any of cusip, isin, sedol, ticker and permno; perhaps start and end
  columns: {} # our name, then yours: {cusip: NCUSIP}

# The months whose returns are earned, as "YYYY-MM". null goes as far as the data allows.
period:
  start: null
  end: null

# The output folder.
results: results/default

# 1, or 3, which rebalances into January, April, July and October.
rebalance_months: 1

universe:
  coverage: 0.85 # share of total market cap, largest stocks first
  history_months: 60
  max_gap_days: 14 # calendar days without a return, within that history
  volume_days: 252 # trading days
  min_dollar_volume: 1500000 # median a day; 0 turns the screen off

# Your own benchmark; see docs/mandates.md.
benchmark:
  weights: null # date, asset and weight; or asset, start and end. null weights the universe by cap
  columns: {} # our name, then yours: {asset: Ticker}

scores:
  outlier_mads: 5 # clip raw values at the median ± this many scaled MADs; null turns it off
  clip: 3 # then clip z-scores here

covariance:
  months: 60
  shrinkage: ledoit_wolf # or a share from 0 to 1
  factors: null # or a count, such as 20: principal factors and a diagonal instead, for thousands of stocks
  model: null # a factor model instead: characteristics, or a folder with your own; see docs/mandates.md
  columns: {} # in your own model's tables; our name, then yours: {asset: Ticker}

# A style is any numeric column of the characteristics table. A factor is a weighted sum of styles.
factors:
  value:
    styles: {book_to_market: 1, earnings_to_price: 2}
    within_sector: true
  momentum:
    styles: {momentum: 1}
  quality:
    styles: {cash_profitability: 1, roe: 1, accruals: -1, earnings_variability: -1, leverage: -1}
    within_sector: true
  size:
    styles: {size: -1}

# Every mandate is fully invested. dmf is after MSCI's Diversified Multiple-Factor index, and all its limits but
# max_weight are relative to the benchmark. config/README.md lists the other keys: tracking error, active share, UCITS,
# short sales and more.
mandates:
  long_only: {}
  dmf:
    max_weight: null # a cap on every stock, such as 0.05
    max_multiple: null # a cap as a multiple of the benchmark weight; MSCI uses 10
    stock_band: 0.02
    sector_band: 0.05
    sectors: {} # bands for single sectors, such as {Energy: [null, 0]}
    max_variance: 1 # times the benchmark's
    styles: # [lower, upper] in score units; null leaves a side open
      book_to_market: [0.1, 0.6]
      earnings_to_price: [0.1, 0.6]
      accruals: [-0.6, -0.1]
      roe: [0.1, 0.6]
      cash_profitability: [0.1, 0.6]
      momentum: [0.1, 0.6]
      earnings_variability: [-0.6, -0.1]
      leverage: [-0.6, -0.1]
      size: [-0.6, -0.1]
      beta: [-0.1, 0.1]
      idiosyncratic_vol: [-0.1, 0.1]
      sales_growth: [-0.1, 0.1]
      liquidity: [-0.1, 0.1]
    # max_turnover: null # one-way, at each review; it brings random managers. Left out, it is 0.2 for dmf on synthetic data
    review_months: null # such as [6, 12], in which new portfolios first earn; null reviews at every rebalancing

# Months in which a mandate leaves no room. Sizes are in standard deviations of what a band limits.
infeasible:
  action: widen # widen | stop
  room: 0.01 # after widening, some portfolio clears every band by this much
  max_widening: 0.5 # a band that would have to move further stops the run

sampling:
  portfolios: 500
  seed: 1
  chains: 4
  law: benchmark # benchmark: Dirichlet(concentration × benchmark weights) | uniform
  concentration: 1
  walk: auto # or a name from docs/walks.md
  max_moves: null # for one month; null allows the work of 500 × max(stocks, 200) × max(portfolios, 400) exchange moves

# For each mandate with max_turnover; see docs/managers.md.
managers:
  count: 50 # for each factor and lean
  leans: [2, 4] # a stock's share of α goes with its benchmark weight × exp(lean × score); 0 is always run
  concentration: 30 # the sum of α; more holds more stocks
  budgets: [] # other values of max_turnover to compare with, such as [0.1, 0.4]
  moves: null # of the walk, at each review; null sets them from pilot chains
  batch: 50 # managers in one job; results do not depend on it

# What the managers pay for each dollar that they buy or sell.
costs:
  model: volume # volume | flat | a column of the characteristics
  rate: 0.001 # for flat, and for a stock that the model has no value for
  fund_size: null # in dollars, such as 1e9; it adds market impact
  impact: 1 # times daily volatility × √(dollars traded / daily dollar volume)

inference:
  hac_lags: null # null takes 4 × (months / 100)^(2/9), rounded down
  block_months: 6
  resamples: 1000
  confidence: 0.95
  max_monte_carlo_se: null # such as 0.002: walk on until another seed would move no premium by more, as a standard error a year

# The target `paper`; see docs/paper.md.
paper:
  mandate: null # for the index, concentration and ablation; null takes the first with limits
  portfolios: 400 # at most, for those side experiments
  concentrations: [0.01, 0.1, 1, 5, 10]
  factor_files: [] # files or folders with French's five factors and momentum, and JKP's themes
  darts: [4, 30] # and one for each stock
  reach_months: 6 # in how many months the extreme exposures are found by optimisation
  placebos: 100
  sub_periods: 2
  trading_cost: 0.001 # for each dollar bought or sold

# Your own portfolio, for the targets `judge` and `paper`. Give one of the two files.
judge:
  holdings: null # date, asset, weight or value, and perhaps fund; snapshots; or 13F or N-PORT filings
  returns: null # date, ret, and perhaps fund; daily, monthly, quarterly or yearly
  fund: null # the one that gets its own page, where the file has several; null ranks them all
  values: null # returns | prices | cumulative, for what that file holds; null checks that they are returns
  mandate: null # null takes the first with limits
  cash: [] # holdings that are cash without saying so, such as [VMFXX]
  max_unknown: 0.25 # the share of the fund, on average, that the data may lack
  rivals: 200
  concentrations: [] # of the paper's redrawn portfolios, to compare with too; paper.concentrations count if you give those
  columns: {} # our name, then yours: {asset: Ticker, ret: Total Return, ignore: [Note]}
  date_order: null # dmy | mdy; null lets each file decide
  decimal: null # "." | ","
  return_unit: null # decimal | percent
  encoding: null # for text in neither Unicode nor Windows-1252, such as cp1250
  sheet: null # of a workbook in which several would fit

# Your own signals, for the target `signal`; see docs/signal.md.
signal:
  path: null # date, asset and a column for each signal; or dates × assets
  columns: {} # our name, then yours: {asset: Ticker}
  lean: 2 # of the managers; a negative one favours low values
  placebos: 200
  sub_periods: 3

# The optimised fund, or your own rule; see docs/strategy.md.
strategy:
  function: null # my_file.py:my_function, for the target `strategy`; null is the optimiser
  signal: null # the file of signals for that target; null takes signal.path, or else the factors
  mandate: null # for that target; null takes them all
  ic: 0.03 # with next month's return, which the optimiser credits a signal with; below 0 favours low values
  tracking_error: 0.03 # the optimiser's limit in a mandate that caps no risk
  base: null # a signal or factor that the fund has already; the others are tested on top of it
  placebos: 20
  sizes: [100000000, 1000000000, 10000000000, 100000000000] # in dollars, at which the fund is run again

# The study again under other settings; see docs/robustness.md.
robustness:
  vary: null # such as {universe.coverage: [0.7, 0.85, 1]}; null takes the default grid
  most: 32 # variants; a larger grid gives a balanced sample

figures:
  dpi: 200
  width_inches: 7.2
  labels: {long_only: Long only, dmf: DMF} # how mandates and factors are named in figures and the report

# Months in one job. Results do not depend on it.
batch_months: 24

# On Linux, the workflow forks its jobs from one process that has the imports.
warm_worker: true

# The made-up market of data.source: synthetic.
synthetic:
  stocks: 280
  start: "1995-01"
  end: "2022-12"
  study_start: "2017-01" # keeps the first run short; used when neither end of the period is set
  seed: 1
  cap_reversion: 0.3 # of a cap's gap to its firm's own level, each month; 0.01 is realistic, and forces more sales
  delisting_rate: 0.02 # of the stocks, each year; 0.04 is realistic, and forces more sales
  premia: # a year, for each unit of score; larger and steadier than real ones, so that six years show them
    value: 0.08
    momentum: 0.08
    quality: 0.08
    size: 0

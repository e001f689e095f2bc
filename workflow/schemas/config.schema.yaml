$comment: For editors. `make config` writes this file.
$defs:
  BenchmarkRules:
    additionalProperties: false
    properties:
      weights:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
        description: date, asset and weight; or asset, start and end. null weights the universe by cap
        title: Weights
      columns:
        additionalProperties:
          anyOf:
          - {type: string}
          - items: {type: string}
            type: array
        default: {}
        description: 'our name, then yours: {asset: Ticker}'
        title: Columns
        type: object
    title: BenchmarkRules
    type: object
  CostRules:
    additionalProperties: false
    properties:
      model: {default: volume, description: volume | flat | a column of the characteristics, minLength: 1, title: Model, type: string}
      rate: {default: 0.001, description: 'for flat, and for a stock that the model has no value for', maximum: 0.1, minimum: 0,
        title: Rate, type: number}
      fund_size:
        anyOf:
        - {exclusiveMinimum: 0, type: number}
        - {type: 'null'}
        default: null
        description: in dollars, such as 1e9; it adds market impact
        title: Fund Size
      impact: {default: 1.0, description: times daily volatility × √(dollars traded / daily dollar volume), exclusiveMinimum: 0,
        title: Impact, type: number}
    title: CostRules
    type: object
  CovarianceRules:
    additionalProperties: false
    properties:
      months: {default: 60, minimum: 2, title: Months, type: integer}
      shrinkage:
        anyOf:
        - {const: ledoit_wolf, type: string}
        - {maximum: 1, minimum: 0, type: number}
        default: ledoit_wolf
        description: or a share from 0 to 1
        title: Shrinkage
      factors:
        anyOf:
        - {minimum: 1, type: integer}
        - {type: 'null'}
        default: null
        description: 'or a count, such as 20: principal factors and a diagonal instead, for thousands of stocks'
        title: Factors
      model:
        anyOf:
        - {type: string}
        - additionalProperties: {type: string}
          type: object
        - {type: 'null'}
        default: null
        description: 'a factor model instead: characteristics, or a folder with your own; see docs/mandates.md'
        title: Model
      columns:
        additionalProperties:
          anyOf:
          - {type: string}
          - items: {type: string}
            type: array
        default: {}
        description: 'in your own model''s tables; our name, then yours: {asset: Ticker}'
        title: Columns
        type: object
    title: CovarianceRules
    type: object
  Cut:
    additionalProperties: false
    description: 'The part of a characteristic''s range that is excluded: beyond a value, or a share of the stocks at one
      end.'
    properties:
      below:
        anyOf:
        - {type: number}
        - {type: 'null'}
        default: null
        title: Below
      above:
        anyOf:
        - {type: number}
        - {type: 'null'}
        default: null
        title: Above
      bottom:
        anyOf:
        - {exclusiveMaximum: 1, exclusiveMinimum: 0, type: number}
        - {type: 'null'}
        default: null
        title: Bottom
      top:
        anyOf:
        - {exclusiveMaximum: 1, exclusiveMinimum: 0, type: number}
        - {type: 'null'}
        default: null
        title: Top
    title: Cut
    type: object
  Data:
    additionalProperties: false
    properties:
      source:
        default: synthetic
        description: synthetic | tidy | crsp | wrds | french | prices
        enum: [synthetic, tidy, crsp, wrds, french, prices]
        title: Source
        type: string
      path:
        anyOf:
        - {pattern: '^(?!.*://).', type: string}
        - {type: 'null'}
        default: null
        description: your folder or file; wrds and french keep what they fetch in data/wrds and data/french
        title: Path
      columns:
        additionalProperties:
          anyOf:
          - {type: string}
          - items: {type: string}
            type: array
        default: {}
        description: 'our name, then yours: {asset: Ticker, ret: Total Return, ignore: [Note]}'
        title: Columns
        type: object
      date_order:
        anyOf:
        - enum: [dmy, mdy]
          type: string
        - {type: 'null'}
        default: null
        description: dmy | mdy; null lets each file decide
        title: Date Order
      decimal:
        anyOf:
        - enum: [., ',']
          type: string
        - {type: 'null'}
        default: null
        description: '"." | ","'
        title: Decimal
      return_unit:
        anyOf:
        - enum: [decimal, percent]
          type: string
        - {type: 'null'}
        default: null
        description: decimal | percent
        title: Return Unit
      encoding:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
        description: for text in neither Unicode nor Windows-1252, such as cp1250
        title: Encoding
      sheet:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
        description: of a workbook in which several would fit
        title: Sheet
      values:
        anyOf:
        - enum: [prices, returns]
          type: string
        - {type: 'null'}
        default: null
        description: prices | returns, where a table could hold either
        title: Values
      delisting_return:
        anyOf:
        - {maximum: 0, minimum: -1, type: number}
        - {type: 'null'}
        default: -0.3
        description: for a CRSP stock dropped for performance that has none; null leaves it missing
        title: Delisting Return
      url:
        anyOf:
        - {pattern: '^https?://', type: string}
        - {type: 'null'}
        default: null
        description: another address of French's industry file
        title: Url
      max_gigabytes: {default: 50.0, description: unpacked, exclusiveMinimum: 0, title: Max Gigabytes, type: number}
      max_rows: {default: 300000000, minimum: 1, title: Max Rows, type: integer}
      wrds: {$ref: '#/$defs/Wrds', description: the password goes in ~/.pgpass; see docs/crsp.md}
    title: Data
    type: object
  Factor:
    additionalProperties: false
    description: A weighted sum of style scores.
    properties:
      styles:
        additionalProperties:
          anyOf:
          - {exclusiveMinimum: 0, type: number}
          - {exclusiveMaximum: 0, type: number}
        minProperties: 1
        title: Styles
        type: object
      within_sector: {default: false, title: Within Sector, type: boolean}
    required: [styles]
    title: Factor
    type: object
  Figures:
    additionalProperties: false
    properties:
      dpi: {default: 200, maximum: 1200, minimum: 50, title: Dpi, type: integer}
      width_inches: {default: 7.2, maximum: 20, minimum: 5, title: Width Inches, type: number}
      labels:
        additionalProperties: {type: string}
        default: {long_only: Long only, dmf: DMF}
        description: how mandates and factors are named in figures and the report
        title: Labels
        type: object
    title: Figures
    type: object
  Grouping:
    additionalProperties: false
    description: '``band`` and ``bands`` are relative to the benchmark. A limit for a named group replaces the common one.'
    properties:
      band:
        anyOf:
        - {maximum: 1, minimum: 0, type: number}
        - {type: 'null'}
        default: null
        title: Band
      bands:
        additionalProperties:
          items:
            anyOf:
            - {type: number}
            - {type: 'null'}
          maxItems: 2
          minItems: 2
          type: array
        default: {}
        title: Bands
        type: object
      min_weight:
        anyOf:
        - {maximum: 1, minimum: 0, type: number}
        - {type: 'null'}
        default: null
        title: Min Weight
      max_weight:
        anyOf:
        - {maximum: 1, minimum: 0, type: number}
        - {type: 'null'}
        default: null
        title: Max Weight
      weights:
        additionalProperties:
          items:
            anyOf:
            - {type: number}
            - {type: 'null'}
          maxItems: 2
          minItems: 2
          type: array
        default: {}
        title: Weights
        type: object
      path:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
        title: Path
    title: Grouping
    type: object
  HoldingsLimit:
    additionalProperties: false
    properties:
      count: {minimum: 2, title: Count, type: integer}
      above: {maximum: 1, minimum: 0, title: Above, type: number}
    required: [count, above]
    title: HoldingsLimit
    type: object
  Identifiers:
    additionalProperties: false
    properties:
      path:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
        description: asset, then any of cusip, isin, sedol, ticker and permno; perhaps start and end
        title: Path
      columns:
        additionalProperties:
          anyOf:
          - {type: string}
          - items: {type: string}
            type: array
        default: {}
        description: 'our name, then yours: {cusip: NCUSIP}'
        title: Columns
        type: object
    title: Identifiers
    type: object
  InferenceRules:
    additionalProperties: false
    properties:
      hac_lags:
        anyOf:
        - {minimum: 0, type: integer}
        - {type: 'null'}
        default: null
        description: null takes 4 × (months / 100)^(2/9), rounded down
        title: Hac Lags
      block_months: {default: 6, minimum: 1, title: Block Months, type: integer}
      resamples: {default: 1000, maximum: 1000000, minimum: 100, title: Resamples, type: integer}
      confidence: {default: 0.95, exclusiveMaximum: 1, minimum: 0.5, title: Confidence, type: number}
      max_monte_carlo_se:
        anyOf:
        - {exclusiveMinimum: 0, type: number}
        - {type: 'null'}
        default: null
        description: 'such as 0.002: walk on until another seed would move no premium by more, as a standard error a year'
        title: Max Monte Carlo Se
    title: InferenceRules
    type: object
  Judge:
    additionalProperties: false
    properties:
      holdings:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
        description: date, asset, weight or value, and perhaps fund; snapshots; or 13F or N-PORT filings
        title: Holdings
      returns:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
        description: date, ret, and perhaps fund; daily, monthly, quarterly or yearly
        title: Returns
      fund:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
        description: the one that gets its own page, where the file has several; null ranks them all
        title: Fund
      values:
        anyOf:
        - enum: [returns, prices, cumulative]
          type: string
        - {type: 'null'}
        default: null
        description: returns | prices | cumulative, for what that file holds; null checks that they are returns
        title: Values
      mandate:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
        description: null takes the first with limits
        title: Mandate
      cash:
        default: []
        description: holdings that are cash without saying so, such as [VMFXX]
        items:
          anyOf:
          - {type: string}
          - {type: integer}
        title: Cash
        type: array
      max_unknown: {default: 0.25, description: 'the share of the fund, on average, that the data may lack', exclusiveMaximum: 1,
        minimum: 0, title: Max Unknown, type: number}
      rivals: {default: 200, maximum: 100000, minimum: 20, title: Rivals, type: integer}
      concentrations:
        default: []
        description: of the paper's redrawn portfolios, to compare with too; paper.concentrations count if you give those
        items: {exclusiveMinimum: 0, type: number}
        title: Concentrations
        type: array
      columns:
        additionalProperties:
          anyOf:
          - {type: string}
          - items: {type: string}
            type: array
        default: {}
        description: 'our name, then yours: {asset: Ticker, ret: Total Return, ignore: [Note]}'
        title: Columns
        type: object
      date_order:
        anyOf:
        - enum: [dmy, mdy]
          type: string
        - {type: 'null'}
        default: null
        description: dmy | mdy; null lets each file decide
        title: Date Order
      decimal:
        anyOf:
        - enum: [., ',']
          type: string
        - {type: 'null'}
        default: null
        description: '"." | ","'
        title: Decimal
      return_unit:
        anyOf:
        - enum: [decimal, percent]
          type: string
        - {type: 'null'}
        default: null
        description: decimal | percent
        title: Return Unit
      encoding:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
        description: for text in neither Unicode nor Windows-1252, such as cp1250
        title: Encoding
      sheet:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
        description: of a workbook in which several would fit
        title: Sheet
    title: Judge
    type: object
  LawAndWalk:
    additionalProperties: false
    description: The part of `SamplingRules` that a mandate may set for itself.
    properties:
      law:
        default: benchmark
        description: 'benchmark: Dirichlet(concentration × benchmark weights) | uniform'
        enum: [benchmark, uniform]
        title: Law
        type: string
      concentration: {default: 1.0, exclusiveMinimum: 0, title: Concentration, type: number}
      walk:
        default: auto
        description: or a name from docs/walks.md
        enum: [auto, exact, rejection, exchange, ball, hit_and_run, coordinate, billiard, dikin, vaidya, john, hmc, nuts,
          crhmc, swap]
        title: Walk
        type: string
      max_moves:
        anyOf:
        - {minimum: 1, type: integer}
        - {type: 'null'}
        default: null
        description: for one month; null allows the work of 500 × max(stocks, 200) × max(portfolios, 400) exchange moves
        title: Max Moves
    title: LawAndWalk
    type: object
  LeastHoldings:
    additionalProperties: false
    properties:
      count: {minimum: 2, title: Count, type: integer}
      above: {exclusiveMinimum: 0, maximum: 0.5, title: Above, type: number}
    required: [count, above]
    title: LeastHoldings
    type: object
  ManagerRules:
    additionalProperties: false
    properties:
      count: {default: 50, description: for each factor and lean, maximum: 10000, minimum: 2, title: Count, type: integer}
      leans:
        default: [2.0, 4.0]
        description: a stock's share of α goes with its benchmark weight × exp(lean × score); 0 is always run
        items: {maximum: 10, minimum: -10, type: number}
        minItems: 1
        title: Leans
        type: array
      concentration: {default: 30.0, description: the sum of α; more holds more stocks, exclusiveMinimum: 0, title: Concentration,
        type: number}
      budgets:
        default: []
        description: other values of max_turnover to compare with, such as [0.1, 0.4]
        items: {exclusiveMinimum: 0, maximum: 2, type: number}
        title: Budgets
        type: array
      moves:
        anyOf:
        - {minimum: 1, type: integer}
        - {type: 'null'}
        default: null
        description: of the walk, at each review; null sets them from pilot chains
        title: Moves
      batch: {default: 50, description: managers in one job; results do not depend on it, minimum: 1, title: Batch, type: integer}
    title: ManagerRules
    type: object
  Mandate:
    additionalProperties: false
    description: None means no limit, but short sales need ``max_short`` or ``max_gross``.
    properties:
      max_weight:
        anyOf:
        - {maximum: 1, minimum: 0, type: number}
        - {type: 'null'}
        default: null
        description: a cap on every stock, such as 0.05
        title: Max Weight
      max_multiple:
        anyOf:
        - {exclusiveMinimum: 1, type: number}
        - {type: 'null'}
        default: null
        description: a cap as a multiple of the benchmark weight; MSCI uses 10
        title: Max Multiple
      stock_band:
        anyOf:
        - {maximum: 1, minimum: 0, type: number}
        - {type: 'null'}
        default: null
        title: Stock Band
      max_short:
        anyOf:
        - {maximum: 1, minimum: 0, type: number}
        - {type: 'null'}
        default: null
        title: Max Short
      max_gross:
        anyOf:
        - {minimum: 1, type: number}
        - {type: 'null'}
        default: null
        title: Max Gross
      sector_band:
        anyOf:
        - {maximum: 1, minimum: 0, type: number}
        - {type: 'null'}
        default: null
        title: Sector Band
      sectors:
        additionalProperties:
          items:
            anyOf:
            - {type: number}
            - {type: 'null'}
          maxItems: 2
          minItems: 2
          type: array
        default: {}
        description: 'bands for single sectors, such as {Energy: [null, 0]}'
        title: Sectors
        type: object
      max_sector_weight:
        anyOf:
        - {maximum: 1, minimum: 0, type: number}
        - {type: 'null'}
        default: null
        title: Max Sector Weight
      sector_weights:
        additionalProperties:
          items:
            anyOf:
            - {type: number}
            - {type: 'null'}
          maxItems: 2
          minItems: 2
          type: array
        default: {}
        title: Sector Weights
        type: object
      max_variance:
        anyOf:
        - {exclusiveMinimum: 0, type: number}
        - {type: 'null'}
        default: null
        description: times the benchmark's
        title: Max Variance
      max_volatility:
        anyOf:
        - {exclusiveMinimum: 0, maximum: 1, type: number}
        - {type: 'null'}
        default: null
        title: Max Volatility
      max_tracking_error:
        anyOf:
        - {exclusiveMinimum: 0, maximum: 1, type: number}
        - {type: 'null'}
        default: null
        title: Max Tracking Error
      max_active_share:
        anyOf:
        - {maximum: 1, minimum: 0, type: number}
        - {type: 'null'}
        default: null
        title: Max Active Share
      styles:
        additionalProperties:
          items:
            anyOf:
            - {type: number}
            - {type: 'null'}
          maxItems: 2
          minItems: 2
          type: array
        default: {}
        description: '[lower, upper] in score units; null leaves a side open'
        title: Styles
        type: object
      ucits: {default: false, title: Ucits, type: boolean}
      max_holdings:
        anyOf:
        - {$ref: '#/$defs/HoldingsLimit'}
        - {type: 'null'}
        default: null
      min_holdings:
        anyOf:
        - {$ref: '#/$defs/LeastHoldings'}
        - {type: 'null'}
        default: null
      exclude:
        additionalProperties:
          oneOf:
          - {$ref: '#/$defs/Cut'}
          - {type: string}
          - items:
              anyOf:
              - {type: string}
              - {type: integer}
            type: array
        default: {}
        title: Exclude
        type: object
      groups:
        additionalProperties: {$ref: '#/$defs/Grouping'}
        default: {}
        title: Groups
        type: object
      means:
        additionalProperties: {$ref: '#/$defs/MeanLimit'}
        default: {}
        title: Means
        type: object
      columns:
        additionalProperties:
          anyOf:
          - {type: string}
          - items: {type: string}
            type: array
        default: {}
        title: Columns
        type: object
      max_turnover:
        anyOf:
        - {exclusiveMinimum: 0, maximum: 2, type: number}
        - {type: 'null'}
        default: null
        description: one-way, at each review; it brings random managers. Left out, it is 0.2 for dmf on synthetic data
        title: Max Turnover
      review_months:
        anyOf:
        - items: {maximum: 12, minimum: 1, type: integer}
          minItems: 1
          type: array
        - {type: 'null'}
        default: null
        description: such as [6, 12], in which new portfolios first earn; null reviews at every rebalancing
        title: Review Months
      sampling: {$ref: '#/$defs/LawAndWalk'}
    title: Mandate
    type: object
  MeanLimit:
    additionalProperties: false
    properties:
      min:
        anyOf:
        - {type: number}
        - {type: 'null'}
        default: null
        title: Min
      max:
        anyOf:
        - {type: number}
        - {type: 'null'}
        default: null
        title: Max
      min_multiple:
        anyOf:
        - {exclusiveMinimum: 0, type: number}
        - {type: 'null'}
        default: null
        title: Min Multiple
      max_multiple:
        anyOf:
        - {exclusiveMinimum: 0, type: number}
        - {type: 'null'}
        default: null
        title: Max Multiple
    title: MeanLimit
    type: object
  Paper:
    additionalProperties: false
    properties:
      mandate:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
        description: for the index, concentration and ablation; null takes the first with limits
        title: Mandate
      portfolios: {default: 400, description: 'at most, for those side experiments', maximum: 1000000, minimum: 10, title: Portfolios,
        type: integer}
      concentrations:
        default: [0.01, 0.1, 1.0, 5.0, 10.0]
        items: {exclusiveMinimum: 0, type: number}
        minItems: 1
        title: Concentrations
        type: array
      factor_files:
        default: []
        description: files or folders with French's five factors and momentum, and JKP's themes
        items: {minLength: 1, type: string}
        title: Factor Files
        type: array
      darts:
        default: [4, 30]
        description: and one for each stock
        items: {minimum: 1, type: integer}
        maxItems: 5
        title: Darts
        type: array
      reach_months: {default: 6, description: in how many months the extreme exposures are found by optimisation, minimum: 1,
        title: Reach Months, type: integer}
      placebos: {default: 100, maximum: 100000, minimum: 20, title: Placebos, type: integer}
      sub_periods: {default: 2, minimum: 1, title: Sub Periods, type: integer}
      trading_cost: {default: 0.001, description: for each dollar bought or sold, maximum: 0.1, minimum: 0, title: Trading
          Cost, type: number}
    title: Paper
    type: object
  Period:
    additionalProperties: false
    properties:
      start:
        anyOf:
        - {pattern: '^(1[7-9]|2[01])\d\d-(0[1-9]|1[0-2])$', type: string}
        - {type: 'null'}
        default: null
        title: Start
      end:
        anyOf:
        - {pattern: '^(1[7-9]|2[01])\d\d-(0[1-9]|1[0-2])$', type: string}
        - {type: 'null'}
        default: null
        title: End
    title: Period
    type: object
  Premia:
    additionalProperties: false
    properties:
      value: {default: 0.08, maximum: 1, minimum: -1, title: Value, type: number}
      momentum: {default: 0.08, maximum: 1, minimum: -1, title: Momentum, type: number}
      quality: {default: 0.08, maximum: 1, minimum: -1, title: Quality, type: number}
      size: {default: 0.0, maximum: 1, minimum: -1, title: Size, type: number}
    title: Premia
    type: object
  Robustness:
    additionalProperties: false
    properties:
      vary:
        anyOf:
        - additionalProperties:
            items: {}
            minItems: 1
            type: array
          minProperties: 1
          type: object
        - {type: 'null'}
        default: null
        description: 'such as {universe.coverage: [0.7, 0.85, 1]}; null takes the default grid'
        title: Vary
      most: {default: 32, description: variants; a larger grid gives a balanced sample, maximum: 1000, minimum: 1, title: Most,
        type: integer}
    title: Robustness
    type: object
  SamplingRules:
    additionalProperties: false
    properties:
      portfolios: {default: 500, maximum: 1000000, minimum: 10, title: Portfolios, type: integer}
      seed: {default: 1, minimum: 0, title: Seed, type: integer}
      chains: {default: 4, maximum: 10000, minimum: 4, title: Chains, type: integer}
      law:
        default: benchmark
        description: 'benchmark: Dirichlet(concentration × benchmark weights) | uniform'
        enum: [benchmark, uniform]
        title: Law
        type: string
      concentration: {default: 1.0, exclusiveMinimum: 0, title: Concentration, type: number}
      walk:
        default: auto
        description: or a name from docs/walks.md
        enum: [auto, exact, rejection, exchange, ball, hit_and_run, coordinate, billiard, dikin, vaidya, john, hmc, nuts,
          crhmc, swap]
        title: Walk
        type: string
      max_moves:
        anyOf:
        - {minimum: 1, type: integer}
        - {type: 'null'}
        default: null
        description: for one month; null allows the work of 500 × max(stocks, 200) × max(portfolios, 400) exchange moves
        title: Max Moves
    title: SamplingRules
    type: object
  ScoreRules:
    additionalProperties: false
    properties:
      outlier_mads:
        anyOf:
        - {exclusiveMinimum: 0, type: number}
        - {type: 'null'}
        default: 5.0
        description: clip raw values at the median ± this many scaled MADs; null turns it off
        title: Outlier Mads
      clip: {default: 3.0, description: then clip z-scores here, exclusiveMinimum: 0, title: Clip, type: number}
    title: ScoreRules
    type: object
  Signal:
    additionalProperties: false
    properties:
      path:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
        description: date, asset and a column for each signal; or dates × assets
        title: Path
      columns:
        additionalProperties:
          anyOf:
          - {type: string}
          - items: {type: string}
            type: array
        default: {}
        description: 'our name, then yours: {asset: Ticker}'
        title: Columns
        type: object
      lean:
        anyOf:
        - {exclusiveMinimum: 0, maximum: 10, type: number}
        - {exclusiveMaximum: 0, minimum: -10, type: number}
        default: 2.0
        description: of the managers; a negative one favours low values
        title: Lean
      placebos: {default: 200, maximum: 100000, minimum: 20, title: Placebos, type: integer}
      sub_periods: {default: 3, minimum: 1, title: Sub Periods, type: integer}
    title: Signal
    type: object
  Strategy:
    additionalProperties: false
    properties:
      function:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
        description: my_file.py:my_function, for the target `strategy`; null is the optimiser
        title: Function
      signal:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
        description: the file of signals for that target; null takes signal.path, or else the factors
        title: Signal
      mandate:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
        description: for that target; null takes them all
        title: Mandate
      ic:
        anyOf:
        - {exclusiveMinimum: 0, maximum: 1, type: number}
        - {exclusiveMaximum: 0, minimum: -1, type: number}
        default: 0.03
        description: with next month's return, which the optimiser credits a signal with; below 0 favours low values
        title: Ic
      tracking_error: {default: 0.03, description: the optimiser's limit in a mandate that caps no risk, exclusiveMinimum: 0,
        maximum: 1, title: Tracking Error, type: number}
      base:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
        description: a signal or factor that the fund has already; the others are tested on top of it
        title: Base
      placebos: {default: 20, maximum: 1000, minimum: 2, title: Placebos, type: integer}
      sizes:
        default: [100000000.0, 1000000000.0, 10000000000.0, 100000000000.0]
        description: in dollars, at which the fund is run again
        items: {exclusiveMinimum: 0, type: number}
        maxItems: 20
        title: Sizes
        type: array
    title: Strategy
    type: object
  Synthetic:
    additionalProperties: false
    properties:
      stocks: {default: 280, maximum: 100000, minimum: 10, title: Stocks, type: integer}
      start: {default: 1995-01, pattern: '^(1[7-9]|2[01])\d\d-(0[1-9]|1[0-2])$', title: Start, type: string}
      end: {default: 2022-12, pattern: '^(1[7-9]|2[01])\d\d-(0[1-9]|1[0-2])$', title: End, type: string}
      study_start:
        anyOf:
        - {pattern: '^(1[7-9]|2[01])\d\d-(0[1-9]|1[0-2])$', type: string}
        - {type: 'null'}
        default: 2017-01
        description: keeps the first run short; used when neither end of the period is set
        title: Study Start
      seed: {default: 1, minimum: 0, title: Seed, type: integer}
      cap_reversion: {default: 0.3, description: 'of a cap''s gap to its firm''s own level, each month; 0.01 is realistic,
          and forces more sales', maximum: 1, minimum: 0, title: Cap Reversion, type: number}
      delisting_rate: {default: 0.02, description: 'of the stocks, each year; 0.04 is realistic, and forces more sales', maximum: 1,
        minimum: 0, title: Delisting Rate, type: number}
      premia: {$ref: '#/$defs/Premia', description: 'a year, for each unit of score; larger and steadier than real ones, so
          that six years show them'}
    title: Synthetic
    type: object
  UniverseRules:
    additionalProperties: false
    properties:
      coverage: {default: 0.85, description: 'share of total market cap, largest stocks first', exclusiveMinimum: 0, maximum: 1,
        title: Coverage, type: number}
      history_months: {default: 60, minimum: 1, title: History Months, type: integer}
      max_gap_days: {default: 14, description: 'calendar days without a return, within that history', minimum: 0, title: Max
          Gap Days, type: integer}
      volume_days: {default: 252, description: trading days, minimum: 1, title: Volume Days, type: integer}
      min_dollar_volume: {default: 1500000.0, description: median a day; 0 turns the screen off, minimum: 0, title: Min Dollar
          Volume, type: number}
    title: UniverseRules
    type: object
  WideningRules:
    additionalProperties: false
    properties:
      action:
        default: widen
        description: widen | stop
        enum: [widen, stop]
        title: Action
        type: string
      room: {default: 0.01, description: 'after widening, some portfolio clears every band by this much', minimum: 0.0001,
        title: Room, type: number}
      max_widening: {default: 0.5, description: a band that would have to move further stops the run, exclusiveMinimum: 0,
        title: Max Widening, type: number}
    title: WideningRules
    type: object
  Wrds:
    additionalProperties: false
    properties:
      user:
        anyOf:
        - {pattern: '^(?!.*://)[^=\s]+$', type: string}
        - {type: 'null'}
        default: null
        title: User
      format:
        default: ciz
        description: ciz | legacy
        enum: [ciz, legacy]
        title: Format
        type: string
      frequency:
        default: daily
        description: daily | monthly
        enum: [daily, monthly]
        title: Frequency
        type: string
      first_year:
        anyOf:
        - {maximum: 2200, minimum: 1900, type: integer}
        - {type: 'null'}
        default: null
        description: null takes the years that the period needs, or else all
        title: First Year
      last_year:
        anyOf:
        - {maximum: 2200, minimum: 1900, type: integer}
        - {type: 'null'}
        default: null
        title: Last Year
      jkp_table:
        anyOf:
        - {pattern: ^\w+\.\w+$, type: string}
        - {type: 'null'}
        default: contrib.global_factor
        description: null goes without
        title: Jkp Table
      host:
        anyOf:
        - {pattern: '^(?!.*://)[^=\s]+$', type: string}
        - {type: 'null'}
        default: null
        description: null takes PGHOST, or else WRDS's own; and likewise for the rest
        title: Host
      port:
        anyOf:
        - {maximum: 65535, minimum: 1, type: integer}
        - {type: 'null'}
        default: null
        title: Port
      database:
        anyOf:
        - {pattern: '^(?!.*://)[^=\s]+$', type: string}
        - {type: 'null'}
        default: null
        title: Database
      sslmode:
        anyOf:
        - enum: [disable, allow, prefer, require, verify-ca, verify-full]
          type: string
        - {type: 'null'}
        default: null
        title: Sslmode
    title: Wrds
    type: object
additionalProperties: false
properties:
  data: {$ref: '#/$defs/Data', description: See docs/data.md.}
  identifiers: {$ref: '#/$defs/Identifiers', description: Other codes for the data's stocks; see docs/tables.md.}
  period: {$ref: '#/$defs/Period', description: 'The months whose returns are earned, as "YYYY-MM". null goes as far as the
      data allows.'}
  results: {default: results/default, description: The output folder., pattern: '^[^{}]+$', title: Results, type: string}
  rebalance_months:
    default: 1
    description: 1, or 3, which rebalances into January, April, July and October.
    enum: [1, 3]
    title: Rebalance Months
    type: integer
  universe: {$ref: '#/$defs/UniverseRules'}
  benchmark: {$ref: '#/$defs/BenchmarkRules', description: Your own benchmark; see docs/mandates.md.}
  scores: {$ref: '#/$defs/ScoreRules'}
  covariance: {$ref: '#/$defs/CovarianceRules'}
  factors:
    default:
      value:
        styles: {book_to_market: 1, earnings_to_price: 2}
        within_sector: true
      momentum:
        styles: {momentum: 1}
      quality:
        styles: {accruals: -1, cash_profitability: 1, earnings_variability: -1, leverage: -1, roe: 1}
        within_sector: true
      size:
        styles: {size: -1}
    description: A style is any numeric column of the characteristics table. A factor is a weighted sum of styles.
    minProperties: 1
    patternProperties:
      ^[A-Za-z][A-Za-z0-9_-]{0,59}$: {$ref: '#/$defs/Factor'}
    title: Factors
    type: object
  mandates:
    default:
      long_only: {}
      dmf:
        max_multiple: null
        max_turnover: null
        max_variance: 1.0
        max_weight: null
        review_months: null
        sector_band: 0.05
        sectors: {}
        stock_band: 0.02
        styles:
          accruals: [-0.6, -0.1]
          beta: [-0.1, 0.1]
          book_to_market: [0.1, 0.6]
          cash_profitability: [0.1, 0.6]
          earnings_to_price: [0.1, 0.6]
          earnings_variability: [-0.6, -0.1]
          idiosyncratic_vol: [-0.1, 0.1]
          leverage: [-0.6, -0.1]
          liquidity: [-0.1, 0.1]
          momentum: [0.1, 0.6]
          roe: [0.1, 0.6]
          sales_growth: [-0.1, 0.1]
          size: [-0.6, -0.1]
    description: 'Every mandate is fully invested. dmf is after MSCI''s Diversified Multiple-Factor index, and all its limits
      but max_weight are relative to the benchmark. config/README.md lists the other keys: tracking error, active share, UCITS,
      short sales and more.'
    minProperties: 1
    patternProperties:
      ^[A-Za-z][A-Za-z0-9_-]{0,59}$: {$ref: '#/$defs/Mandate'}
    title: Mandates
    type: object
  infeasible: {$ref: '#/$defs/WideningRules', description: Months in which a mandate leaves no room. Sizes are in standard
      deviations of what a band limits.}
  sampling: {$ref: '#/$defs/SamplingRules'}
  managers: {$ref: '#/$defs/ManagerRules', description: For each mandate with max_turnover; see docs/managers.md.}
  costs: {$ref: '#/$defs/CostRules', description: What the managers pay for each dollar that they buy or sell.}
  inference: {$ref: '#/$defs/InferenceRules'}
  paper: {$ref: '#/$defs/Paper', description: The target `paper`; see docs/paper.md.}
  judge: {$ref: '#/$defs/Judge', description: 'Your own portfolio, for the targets `judge` and `paper`. Give one of the two
      files.'}
  signal: {$ref: '#/$defs/Signal', description: 'Your own signals, for the target `signal`; see docs/signal.md.'}
  strategy: {$ref: '#/$defs/Strategy', description: 'The optimised fund, or your own rule; see docs/strategy.md.'}
  robustness: {$ref: '#/$defs/Robustness', description: The study again under other settings; see docs/robustness.md.}
  figures: {$ref: '#/$defs/Figures'}
  batch_months: {default: 24, description: Months in one job. Results do not depend on it., minimum: 1, title: Batch Months,
    type: integer}
  warm_worker: {default: true, description: 'On Linux, the workflow forks its jobs from one process that has the imports.',
    title: Warm Worker, type: boolean}
  synthetic: {$ref: '#/$defs/Synthetic', description: 'The made-up market of data.source: synthetic.'}
title: Settings
type: object

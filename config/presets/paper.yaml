# The settings of arXiv:2403.00009, §5: CRSP and JKP from 1995 to 2022. docs/crsp.md lists what to export.
#   make CONFIG=config/presets/paper.yaml
# With a WRDS login instead: data: {source: wrds, path: data/wrds, wrds: {user: your name}}
data: {source: crsp, path: data/crsp}
period: {start: "2000-01", end: "2022-12"} # 1995 to 1999 are the first five years of history
results: results/paper

universe: {coverage: 0.85, history_months: 60, max_gap_days: 14, volume_days: 252, min_dollar_volume: 1500000}
sampling: {portfolios: 1000, law: benchmark, concentration: 1.0}

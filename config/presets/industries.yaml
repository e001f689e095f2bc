# The study on free, real data: Ken French's 49 industries, each as one asset.
#   make CONFIG=config/presets/industries.yaml
# The file is downloaded into data.path unless it is there. That may also be the path of your own copy.
data: {source: french, path: data/french}
period: {start: "1970-01"}
results: results/industries

universe: {coverage: 1.0, min_dollar_volume: 0}
factors:
  value: {styles: {earnings_to_price: null}, within_sector: false} # book to market alone
  quality: null
mandates:
  dmf: null
  banded: {stock_band: 0.02, max_variance: 1.0, styles: {beta: [-0.1, 0.1]}}
batch_months: 120

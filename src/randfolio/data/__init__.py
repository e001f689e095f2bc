"""Sources of market data. Each gives a `Panel`."""

"""The figures and findings of the targets `paper` and `judge`."""

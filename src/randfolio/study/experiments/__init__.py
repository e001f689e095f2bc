"""The experiments beyond the main study: the targets `paper` and `judge`. See docs/paper.md."""

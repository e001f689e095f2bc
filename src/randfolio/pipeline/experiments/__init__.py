"""The jobs of the targets `paper` and `judge`. Each takes its rule's inputs and settings, and gives tables by name."""

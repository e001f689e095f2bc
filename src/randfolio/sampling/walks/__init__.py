"""Random walks. Each is a `Walk` of `base.py`, and is listed in `registry.py`."""

"""One plant at given prices, by a dynamic program over its cavern. Start at `trading.py`."""

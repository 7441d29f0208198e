"""Many days in order, with and without the plants. Start at `run.py`."""

"""Wind, load and prices, from any number of files onto one time axis. Start at `reading.py`."""

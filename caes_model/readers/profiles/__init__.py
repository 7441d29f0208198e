"""Series that have been read, into a case: their day and their scale. Start at `taking.py`."""

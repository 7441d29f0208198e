"""Sweeps, comparisons, lessons and the cavern lab."""

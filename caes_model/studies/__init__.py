"""Comparisons, sweeps and the cavern lab: numbers in, numbers out."""

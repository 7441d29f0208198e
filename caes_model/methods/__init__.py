"""The three methods behind `solve`, and prices."""

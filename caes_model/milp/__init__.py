"""The PuLP formulation, one component a file."""

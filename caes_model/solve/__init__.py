"""Solver back ends and the fast, paper and direct methods."""

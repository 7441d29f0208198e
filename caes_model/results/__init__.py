"""Schedules, their independent verifier, metrics and export."""

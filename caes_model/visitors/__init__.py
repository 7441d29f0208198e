"""What visitors keep: on disk their cases, pins and choices, and in memory their uploads."""

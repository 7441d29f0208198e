"""Power systems in other people's formats."""

"""Users' tables: first their cells, then a description of what those mean."""

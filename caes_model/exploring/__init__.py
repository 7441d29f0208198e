"""A what-if, its address, the tasks that it wants, and its view."""

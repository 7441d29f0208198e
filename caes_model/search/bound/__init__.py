"""The lower bound: cuts, a decomposition by hours, its tree, and the cavern's relaxation."""

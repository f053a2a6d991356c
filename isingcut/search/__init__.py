"""Choosing patterns: pools, bounds, and the annealing of neighbourhoods. It knows columns, not shapes."""

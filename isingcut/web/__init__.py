"""The page of `isingcut serve`. Its routes are public, and none of its Python names."""

"""Instance and Plan, which every kind of job builds on, and their checks."""

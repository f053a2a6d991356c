"""Rectangular parts from sheets and rolls."""

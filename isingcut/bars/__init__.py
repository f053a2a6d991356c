"""Bars: one-dimensional cutting with remnants, after Davydov and Tarakhtiy (2024)."""

from isingcut.bars.instance import BarInstance as Instance
from isingcut.bars.instance import Part, Stock
from isingcut.bars.plan import BarPlan as Plan

__all__ = ["Instance", "Part", "Plan", "Stock"]

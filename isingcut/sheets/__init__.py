"""Sheets and rolls: guillotine cutting in two dimensions, after Arai and Haraguchi (2021)."""

from isingcut.jobs.rectangles import Part, Stock
from isingcut.sheets.instance import SheetInstance as Instance
from isingcut.sheets.plan import SheetPlan as Plan

__all__ = ["Instance", "Part", "Plan", "Stock"]

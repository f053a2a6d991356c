"""Print runs: images ganged on layouts that each cost a setup, after Bonnevay, Aubertin and Gavin (2015)."""

from isingcut.jobs.rectangles import Part, Stock
from isingcut.prints.instance import PrintInstance as Instance
from isingcut.prints.plan import PrintPlan as Plan

__all__ = ["Instance", "Part", "Plan", "Stock"]

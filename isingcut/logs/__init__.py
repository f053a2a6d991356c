"""Logs: boards sawn from round timber, after Okulewicz."""

from isingcut.logs.instance import LogInstance as Instance
from isingcut.logs.instance import Part, Stock
from isingcut.logs.plan import LogPlan as Plan

__all__ = ["Instance", "Part", "Plan", "Stock"]

"""Exact lengths, guillotine layouts, their sawing order, and the replay that checks it."""

"""Pictures of plans. A scene is laid out once, then drawn as SVG, as PNG by matplotlib, or as PDF by ReportLab."""

"""Pictures of plans. A scene is laid out once, and drawn as SVG by hand or as PNG and PDF by matplotlib."""

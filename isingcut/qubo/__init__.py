"""Terms, models and results. Nothing here knows of cutting."""

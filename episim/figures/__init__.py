"""Pictures of models and results: static ones for print, live ones with sliders."""

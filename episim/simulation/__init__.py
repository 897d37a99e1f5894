"""Following a model through time: one run, many runs at once, or runs driven by chance."""

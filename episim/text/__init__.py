"""Model text to algebra: tokens, syntax trees, statements, and the definition they add up to."""

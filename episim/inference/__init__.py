"""From a file of observations to estimates of a model's parameters."""

"""Several trials of a controller or a plan: their order, their simulation and their results."""

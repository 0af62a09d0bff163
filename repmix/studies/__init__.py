"""Many fits, or none: what a prior implies, sensitivity grids, model comparison and the paper's experiments."""

"""Studies: many runs of one part, their statistics and their report."""

"""How each column is fitted: as a measurement, on a log scale, or as counts, scores, categories or a binary item."""

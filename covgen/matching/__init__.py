"""Tree level, the X matrix, and the loops of a model."""

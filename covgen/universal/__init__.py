"""Model-independent master formulas: the traces of each loop in commutator form, on a minimal basis."""

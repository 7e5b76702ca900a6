"""Loops and covariant diagrams (arXiv:1610.00710, section 3)."""

"""One-loop vacuum integrals in the hard region: exact, expanded in eps, and as numbers."""

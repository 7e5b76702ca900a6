"""One-loop matching of effective field theories by covariant diagrams."""

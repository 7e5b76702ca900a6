"""The value types of all stages: symbols, fields, operators, and their canonical forms."""

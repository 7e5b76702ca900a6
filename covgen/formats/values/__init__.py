"""A result at a parameter point. Apart from `program` and `evaluator`, these files are copied into exported modules."""

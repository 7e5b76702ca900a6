"""The commands: thin shells over `covgen.api`."""

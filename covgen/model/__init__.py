"""Reading and checking models, and the expression language in which they are written."""

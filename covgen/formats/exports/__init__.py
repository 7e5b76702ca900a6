"""A result for other programs and for readers: LaTeX, HTML, Mathematica, Python, and a model file."""

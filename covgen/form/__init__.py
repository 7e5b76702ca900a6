"""Rendering, running and parsing FORM programs: the only code that knows the syntax of FORM."""

"""The version of covgen."""

__version__ = "0.1.0"

"""Results in and out: the saved format, numbers at a parameter point, and the exports."""

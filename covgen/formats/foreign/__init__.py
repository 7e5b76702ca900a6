"""The results of other programs, put into the conventions and the names of a result of ours."""

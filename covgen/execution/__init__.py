"""Running lists of pure jobs, here or on a cluster, with a cache of the finished ones."""

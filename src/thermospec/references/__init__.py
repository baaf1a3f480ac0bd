"""Independent routes to the same physics. Nothing here shares numerics with `evolution`."""

"""The config, its grid, the tree of results/, and the job that each rule calls."""

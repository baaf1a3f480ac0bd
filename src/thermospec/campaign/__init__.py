"""The config, its grid, the layout of results/, and the job that each rule calls."""

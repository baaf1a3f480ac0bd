"""From a config to the list of its stages, each under its key."""

"""The infinite chain: a window that grows in the background."""

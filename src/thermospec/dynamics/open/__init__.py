"""Open chains, on TeNPy."""

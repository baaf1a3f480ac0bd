"""Cooling and real-time evolution: from a model to a Correlation."""

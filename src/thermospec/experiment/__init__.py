"""From dimensionless results to what an instrument measures, and back."""

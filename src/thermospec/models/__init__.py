"""Hamiltonians and operators, on TeNPy sites and models."""

"""Tensors of multiplets, for chains with SU(2) and perhaps abelian charges beside it."""

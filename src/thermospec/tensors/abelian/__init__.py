"""The back end for U(1) and Z_N charges, and for none."""

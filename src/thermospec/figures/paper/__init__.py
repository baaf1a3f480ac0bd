"""Figs. 2 to 8 of Barthel, Schollwoeck and White, from our own results."""

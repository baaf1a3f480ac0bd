"""The uniform background: its cooling, its canonical form and its thermodynamics."""

"""The paper's Figs. 2 to 8."""

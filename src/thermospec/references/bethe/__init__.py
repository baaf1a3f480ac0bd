"""S^zz(k,w) of the Heisenberg ring at T = 0, summed over Bethe states with two and four spinons."""

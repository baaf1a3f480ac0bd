"""What both back ends do with a block once they have it as a matrix."""

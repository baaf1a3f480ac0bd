"""C(x,t) from other people's files."""

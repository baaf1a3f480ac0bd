"""From a thermal state to C(x,t) and its error."""

"""A world's settings and experiments, in its level.dat."""

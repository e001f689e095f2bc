"""Convex sets of weights: constraints, bodies and their interiors. Knows no finance."""

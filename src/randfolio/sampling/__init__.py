"""Draws from a body: exact where possible, otherwise by a random walk."""

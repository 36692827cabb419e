"""Baselines P that are learned from the pairs: shift-invariant and local filters."""

"""Choices by cross-validation, error bars, and the checks on held-out errors."""

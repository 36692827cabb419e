"""Layer 1: argument checks, error measures, and the fitted model with its file format."""

"""Layer 2: solvers, as plain functions on checked arrays."""

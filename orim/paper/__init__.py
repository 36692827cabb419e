"""The paper, a file for each result."""

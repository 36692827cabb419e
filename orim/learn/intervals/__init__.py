"""Error bars, from residuals on held-out pairs."""

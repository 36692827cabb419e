"""Error bars, from residuals on held-out pairs.

fixed.py gives each component a width from quantiles.py, and sketches the usual observations with
novelty.py. scales.py lets the widths follow the reconstruction. adaptive.py draws the errors for it
from samples or frames, and channels.py from a filter's channels.
"""

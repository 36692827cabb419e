"""Error bars, from residuals on held-out pairs.

fixed.py gives each component a width, and adaptive.py lets it follow the reconstruction. Both take
their widths from quantiles.py, and their sketch of the usual observations from novelty.py.
"""

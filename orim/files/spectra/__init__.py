"""Spectra that carry their own axis, which is checked and is never data."""

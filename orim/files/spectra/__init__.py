"""Spectra that carry their own axis. The axis is checked, and is never read as data."""

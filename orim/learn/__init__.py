"""Fitting, selection and evaluation, on the arrays that users hold."""

"""Layer 3: fitting, selection and evaluation, on the arrays that users hold."""

"""The numerical work behind the solvers: decompositions, optimisers and passes over the data.

All the care for speed and rounding lives here, so that `orim.paper` can read like the paper.

The closed form uses `rows`, `span`, `spectrum`, `cholesky`, `eigen` and `blocked`. The iterative
solvers use `objective`, `misfit` and `quasi_newton`, and Algorithms 1 and 2 also use `residuals`,
`update_problem` and `minimisers`. `operators` finds the SVD of a sparse or matrix-free operator.

Throughout, B holds K observations of m values as its rows, and C holds K solutions of n values.
The Gram matrix of M is MᴴM or MMᴴ. It is cheap to factorise, but squares M's condition number.
"""

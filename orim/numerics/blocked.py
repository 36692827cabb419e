"""Gram matrices and Cholesky factors that are too large to leave to OpenBLAS in one call.

NumPy computes `A @ A.T` with the BLAS routine syrk, and LAPACK's Cholesky factorisation uses that
routine too. On more than one thread, OpenBLAS's syrk kills the process with a segmentation fault
once its result is large (numpy/numpy#19685). General products and triangular solves are safe. So
we do such work in blocks, and give syrk only the blocks on the diagonal.

Use `product` wherever one factor may be the transpose of the next and the result may be large.
"""

from itertools import pairwise

import numpy as np
import scipy

from orim.core.checks import Array

# The largest matrix that syrk is given. With OpenBLAS 0.3.31 on two threads of an AVX2 processor,
# real matrices crash at 24,000 rows and complex ones already at 17,000. The exact size depends
# on the processor's kernels, so we stay well below both.
LARGEST_WHOLE = 10_000
BLOCK = 2000  # rows at a time: enough for full speed, and few enough that temporaries stay small


def product(*factors: Array) -> Array:
    """The product of two or more matrices, in the cheapest order that is safe at any size."""
    for i, (left, right) in enumerate(pairwise(factors)):
        if needs_blocks(left) and _is_transpose(left, right):
            gram = _times_transpose(left)
            return product(*factors[:i], gram, *factors[i + 2 :]) if len(factors) > 2 else gram
    return factors[0] @ factors[1] if len(factors) == 2 else np.linalg.multi_dot(factors)


def _is_transpose(left: Array, right: Array) -> bool:
    """Whether `right` is a transposed view of `left`, which is when NumPy calls syrk."""
    same_memory = left.ctypes.data == right.ctypes.data and left.dtype == right.dtype
    same_layout = left.T.shape == right.shape and left.T.strides == right.strides
    return left.ndim == 2 and same_memory and same_layout


def _times_transpose(matrix: Array) -> Array:
    """M Mᵀ. Like syrk, this computes one triangle and copies it to the other."""
    gram = np.empty((len(matrix), len(matrix)), matrix.dtype)
    for start in range(0, len(matrix), BLOCK):
        block, earlier = slice(start, start + BLOCK), slice(0, start)
        gram[block, block] = matrix[block] @ matrix[block].T
        gram[block, earlier] = beside = matrix[block] @ matrix[earlier].T
        gram[earlier, block] = beside.T
    return gram


def needs_blocks(matrix: Array) -> bool:
    """Whether a Gram matrix with as many rows as this matrix is too large for one call."""
    return len(matrix) > LARGEST_WHOLE


def cholesky_in_blocks(matrix: Array) -> Array:
    """Overwrite a positive definite matrix with the lower triangular L of L Lᴴ, and return it.

    Only the lower triangle is read. Raises `LinAlgError` if the matrix is not positive definite.
    """
    for start in range(0, len(matrix), BLOCK):
        end = start + BLOCK
        block, earlier, later = slice(start, end), slice(0, start), slice(end, None)
        # Subtract what the finished columns of L contribute to this block of columns.
        matrix[start:, block] -= matrix[start:, earlier] @ matrix[block, earlier].conj().T
        matrix[block, block] = corner = np.linalg.cholesky(matrix[block, block])
        if end < len(matrix):
            # The part of L below the corner is the X of X cornerᴴ = what remains there.
            matrix[later, block] = scipy.linalg.solve_triangular(
                corner.conj(), matrix[later, block].T, lower=True, check_finite=False
            ).T
            matrix[block, later] = 0
    return matrix

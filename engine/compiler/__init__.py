"""Turns kernels into machine code. `cache` is the way in; numba is imported only when that misses."""

"""Set-up mathematics, computed once in NumPy and shared by every backend."""

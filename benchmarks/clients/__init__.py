"""Whole fits by other libraries, with SciPy's solvers and under the patch."""

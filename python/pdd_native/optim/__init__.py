"""Solvers for quadratic programs and for least squares with bounds."""

from pdd_native.optim._armijo import ArmijoRule, ArmijoStep, armijo_search
from pdd_native.optim._solution import Solution
from pdd_native.optim._solve import solve_nnls, solve_qp

__all__ = ["ArmijoRule", "ArmijoStep", "Solution", "armijo_search", "solve_nnls", "solve_qp"]

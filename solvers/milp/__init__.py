"""The `milp` back end: a problem's linear formulation, solved through Pyomo."""

from solvers.milp.solver import Milp

__all__ = ["Milp"]

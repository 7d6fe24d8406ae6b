"""Studies around a forecast: Greeks, shocks, model points and convergence."""

"""Volatilities and correlations, estimated from prices."""

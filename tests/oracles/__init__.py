"""Slow, plain versions of the models, from which tests take their expected values."""

"""The two kinds of failure."""


class InputError(ValueError):
    """Bad input. The message names the argument, or the file, row and field."""


class ComputationError(RuntimeError):
    """Valid input for which no trustworthy answer could be computed."""

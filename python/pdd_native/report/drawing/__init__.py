"""The charts of each result."""

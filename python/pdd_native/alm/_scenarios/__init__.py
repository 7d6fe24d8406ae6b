"""Economic scenarios, generated or given."""

"""The built-in model of savings liabilities (fonds en euros). `alm` exports its public names."""

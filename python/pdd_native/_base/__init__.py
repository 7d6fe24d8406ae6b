"""What every layer shares: errors, checks, results, notes, currencies and Solvency II regimes."""

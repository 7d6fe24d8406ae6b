"""What a projection gives: tables, valuation, checks and trail."""

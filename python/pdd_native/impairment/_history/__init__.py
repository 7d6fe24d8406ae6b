"""Today's lines through past prices, and past forecasts against what followed."""

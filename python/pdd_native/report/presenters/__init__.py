"""What each result has to say: headline, key figures and tables."""

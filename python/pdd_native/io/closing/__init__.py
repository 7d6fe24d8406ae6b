"""What a closing takes besides holdings and prices: splits, transfers and the last closing."""

"""`pdd forecast`: an inventory and its prices are prepared, then forecast."""

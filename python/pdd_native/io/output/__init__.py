"""Writing tables and output folders."""

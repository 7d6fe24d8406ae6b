"""Stepping blocks of scenarios through the years, here or on workers."""

"""The provision at future closings, by formula or by simulation."""

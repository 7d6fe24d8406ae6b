"""The provision at one closing, on real prices."""

"""Files of rate curves."""

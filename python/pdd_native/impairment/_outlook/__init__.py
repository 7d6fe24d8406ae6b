"""An inventory seen from today: the coming closing, and the lines as they are forecast."""

"""The lines held, their rule, and their prices on the calendar."""

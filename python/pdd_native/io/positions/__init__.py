"""Inventories: read once into `Positions`, of which each job takes its view."""

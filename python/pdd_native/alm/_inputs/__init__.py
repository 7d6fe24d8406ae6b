"""What defines a projection: assets, allocation, flows, shocks and settings."""

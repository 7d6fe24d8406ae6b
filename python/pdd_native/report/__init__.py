"""Charts and HTML reports. They need the `report` extra."""

"""A chart as data, and the adapters that draw it."""

"""A table as data, and its formats. Whatever a user named stays text."""

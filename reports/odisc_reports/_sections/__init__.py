"""From an analysis to tables, charts and sentences."""

"""The stored rows, ranked case by case."""

"""What each column is: numbers, categories, or something to leave out."""

"""What a reader hands on: the cells of a table, before its rows and columns are understood."""

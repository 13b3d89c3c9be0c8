"""The page, the terminal and the files: each gives the sections their final form."""

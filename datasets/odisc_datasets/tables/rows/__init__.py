"""Which rows are data. `participants` decides, with `headings` for the top and `summaries` for the rest."""

"""The numbers to balance: `encoding` joins the columns, and `scaled` fills and standardises them."""

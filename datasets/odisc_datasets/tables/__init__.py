"""Users' tables as datasets. Each part imports only those below it:

- `dataset` is the plugin, and takes the steps in order;
- `formats` has each format's reader and writer;
- `rows` finds the rows that are data;
- `matrix` holds the numbers to balance;
- `columns` decides what each column is;
- `cells` is what a reader hands on.

A worker imports the plugin but reads no table, so no `__init__` here imports pandas.
"""

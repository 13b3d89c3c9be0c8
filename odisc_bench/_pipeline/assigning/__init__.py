"""Assigning a table's rows to two groups.

`request` takes the steps in order. `enrolment` goes on from a `state` file, `balance` measures the two
groups, and `output` has the table write itself back with its signs.
"""

"""A trial that enrols over time: its ledger, and the commands that add to it, check it and analyse it."""

"""The nodes and their clients. It imports nothing, so that an entry point can set up NumPy first."""

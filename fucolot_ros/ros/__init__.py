"""The tracker node and its clients. Imports nothing, so that `main` can set up NumPy first."""

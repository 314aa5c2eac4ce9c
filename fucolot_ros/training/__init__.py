"""Fitting the verifier's weights to labelled video."""

"""Fitting the judge's weights to labelled video."""

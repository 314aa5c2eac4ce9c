"""Describing pixels and correlating them: fHOG, colour names, histograms and Fourier transforms."""

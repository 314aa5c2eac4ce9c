"""Searching the whole image for a lost target (section 3.4)."""

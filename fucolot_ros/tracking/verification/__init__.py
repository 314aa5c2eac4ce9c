"""Deciding whether a box is the target (section 3.3): the cues, and the verifiers that weigh them."""

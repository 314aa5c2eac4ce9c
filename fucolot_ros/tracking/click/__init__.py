"""From a click to the box of the thing under it."""

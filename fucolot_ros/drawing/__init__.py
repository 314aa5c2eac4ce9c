"""Everything that is drawn on a frame for people to look at."""

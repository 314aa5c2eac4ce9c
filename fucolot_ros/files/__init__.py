"""The files that the library itself reads and writes. Knows nothing of the method."""

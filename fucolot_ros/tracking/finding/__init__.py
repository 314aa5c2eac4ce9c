"""Finding a lost target anywhere in the image."""

"""The `fucolot` command."""

"""Numbers as people give them, and as they are shown."""

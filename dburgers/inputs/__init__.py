"""Text, YAML and tables as people and tools write them; the config and its schema."""

"""The linear equations from a momentum, with any M (docs/strings.md, "The linear flows")."""

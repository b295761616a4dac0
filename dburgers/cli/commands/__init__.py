"""The commands. Each imports what it needs, so that --help loads no numerical library."""

"""The figures, each a function from a result to a pair of axes."""

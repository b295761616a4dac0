"""u between its knots, linear or peaked, and all else that depends on the shape."""

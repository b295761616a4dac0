"""Three independent routes from Solitons to a Trajectory."""

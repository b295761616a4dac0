"""The few lines in which the cubic and the ordinary string differ."""

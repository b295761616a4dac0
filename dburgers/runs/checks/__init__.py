"""The checks of a run, and the measures behind them."""

"""The simulation that users step from Python, and the watch on its growth rate."""

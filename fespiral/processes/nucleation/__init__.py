"""Islands and pits that are born on the terraces. Start at `islands.py`."""

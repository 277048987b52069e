"""Surface diffusion. Start at `supply.py`."""

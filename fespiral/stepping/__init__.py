"""Taking time steps by a finished plan. Start at `plan.py`, then `stepper.py`."""

"""What acts on the steps besides their law of motion. `process.py` says how."""

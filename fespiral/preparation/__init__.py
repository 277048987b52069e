"""From a case to a plan: the only place for pilot runs and trials. Start at `prepare.py`."""

"""Impurities that pin the steps. Start at `pinning.py`."""

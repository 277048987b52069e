"""Whole jobs: reading a case, and running it once, in a study or in a sweep."""

"""Whole jobs, from a case to an output folder: run, study, sweep and plot."""

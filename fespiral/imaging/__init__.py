"""Measuring a hillock in an array."""

"""The physics of a case, read from its tables and checked."""

"""From a face to its cells, time step and tolerance. Nothing here needs Firedrake."""

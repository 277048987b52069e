"""Solutions that need no mesh, against which the solver is measured."""

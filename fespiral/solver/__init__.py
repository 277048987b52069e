"""The minimizing movement on Firedrake and PETSc. It knows no file, plot or terminal."""

# The pinned releases, for both ways of setting up. `make setup` reads this file line by line, so
# keep one package to a line. It builds the packages under `pip` itself, against the others.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - pip
  # PETSc must be the release that Firedrake asks of petsc4py.
  - petsc=3.26.0=real*
  - petsc4py
  - openmpi=5
  - mpi4py
  - h5py # the serial build, since no parallel one goes with this PETSc's HDF5
  - numpy=2
  - scipy
  # Firedrake compiles its kernels as it runs. Fortran and the rest are for building it.
  - gcc=15
  - gxx
  - gfortran
  - cmake
  - ninja
  - cython
  - pybind11
  - scikit-build-core
  - setuptools
  # Gmsh's wheel is linked to X and GL, although it opens no window.
  - libgl
  - libglu
  - xorg-libxcursor
  - xorg-libxft
  - xorg-libxinerama
  - pip:
      - firedrake==2026.10.0
      - libsupermesh==2026.3

# dolfinx where its wheel does not install. Name this environment's python in the setting fem.python.
name: solenoidal-fem
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.12
  - fenics-dolfinx=0.11
  - c-compiler
  - mpich
  - petsc4py

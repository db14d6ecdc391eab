"""The HDF5 archive: what it holds, writing it, and reading parts of it."""

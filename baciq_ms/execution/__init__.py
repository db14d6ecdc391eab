"""Running many tasks: on local processes or a Dask cluster, and again after a kill."""

"""Sampling the programs in ``stan/``: back ends, their data, batches of fits and diagnostics."""

"""Simulated experiments with known truth, for tests, benchmarks and ``example_data``."""

from .experiment import Simulation, simulate

__all__ = ["Simulation", "simulate"]

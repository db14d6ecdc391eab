"""Prepared ions to a Result: which model answers which comparison, and what it gave."""

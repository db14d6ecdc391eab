"""What a run found, as typed data, and its archive."""

"""Files as such: reading tables in any dialect, and writing whole or not at all."""

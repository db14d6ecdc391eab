"""Arrays in, posteriors out: no files, no pandas, no printing."""

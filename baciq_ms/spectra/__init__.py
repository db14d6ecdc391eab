"""From a stream of scans to reporter signal. Nothing here knows a file format."""

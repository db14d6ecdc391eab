"""Files to a SpectrumTable: detecting formats, parsing tables, joining inputs."""

"""One module per file format, found through the entry-point group ``baciq_ms.adapters``."""

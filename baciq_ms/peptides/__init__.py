"""From a search engine's hits to one peptide and protein group per spectrum."""

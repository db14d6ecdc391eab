"""A SpectrumTable to ion counts: filtering, correcting, converting and normalising."""

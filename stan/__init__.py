"""The Stan programs that define the models."""

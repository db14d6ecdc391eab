"""TMTc+: quantification from the cluster of complement reporter ions."""

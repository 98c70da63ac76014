"""Tables with gaps: two Gaussian models of the entries, blended by entries that are held out."""

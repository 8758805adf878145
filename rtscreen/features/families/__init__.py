"""One module per family of measures, named after it."""

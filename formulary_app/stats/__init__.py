"""Effect sizes and evidence synthesis: numbers in, results out."""

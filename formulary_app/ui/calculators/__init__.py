"""The calculators, which need no review."""

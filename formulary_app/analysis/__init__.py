"""From a review to its results, workings, checks and findings."""

"""The library of reviews in a database."""

"""Errors, files, and numbers to and from text: what every layer shares."""

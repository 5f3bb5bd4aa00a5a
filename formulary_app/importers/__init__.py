"""Files and pasted text, read into numbers."""

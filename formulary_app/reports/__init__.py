"""One outline of sections, and the writers that typeset it."""

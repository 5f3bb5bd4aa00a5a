"""The few widgets that every page is composed from."""

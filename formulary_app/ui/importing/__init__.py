"""The parts of the Import page, and the catalogue on the Drugs page."""

"""pyqtgraph charts, used by the window and the reports alike."""

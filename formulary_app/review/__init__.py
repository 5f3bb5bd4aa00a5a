"""The review document: what users enter."""

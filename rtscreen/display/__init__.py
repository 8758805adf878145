"""The bedside page and its server."""

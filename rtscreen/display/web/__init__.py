"""The web server: its address, request guard and routes."""

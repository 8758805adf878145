"""What viewers are sent over the WebSocket, of a running session or of one played back."""

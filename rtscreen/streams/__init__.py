"""LSL in and out, the ring buffer, and the driver protocol."""

"""What a user can do, for the terminal and the page alike."""

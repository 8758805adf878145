"""One module per command. Each defines a function named after it and imports its work inside it."""

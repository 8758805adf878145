"""The measures of one recording, by block and trial: live, or from a whole file."""

"""Files: readers, the XDF writer and export."""

"""The process that shows and plays the stimuli. Only ``process`` is for others: the rest imports pygame."""

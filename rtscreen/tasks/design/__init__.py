"""The stimuli of the tasks: their order and their sounds."""

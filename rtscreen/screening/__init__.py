"""From samples to a result: the pipeline, model folders and site references."""

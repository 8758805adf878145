"""Nuisances: what equipment and body add to EEG. One set steadies a model in training, and another audits it."""

"""The register of a sessions folder: participants, their visits and scores, and the references in use."""

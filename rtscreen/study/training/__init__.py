"""From a cohort and a recipe to a validated model folder."""

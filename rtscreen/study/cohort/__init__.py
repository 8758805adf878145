"""Who is in a cohort: the table, its people, and what confounds their labels."""

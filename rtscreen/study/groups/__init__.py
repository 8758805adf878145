"""Group statistics: how the biomarkers of two classes of people differ."""

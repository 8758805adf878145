"""Removes artifacts from a stream. The steps are in ``steps``, and what they share is here."""

"""The ``rtscreen`` command."""

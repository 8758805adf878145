"""Stimulus tasks: schedules, presentation and scoring."""

"""Judging a study against the paper, and against our own targets."""

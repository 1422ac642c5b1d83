"""Grounds for trusting a run."""

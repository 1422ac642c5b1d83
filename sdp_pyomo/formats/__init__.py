"""Syntax alone: text files, AMPL's words, sheets and units. Nothing here knows what a study holds."""

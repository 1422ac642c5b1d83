"""Text in the forms that AMPL reads and writes."""

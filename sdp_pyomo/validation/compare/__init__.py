"""A run beside AMPL's output, or beside another run."""

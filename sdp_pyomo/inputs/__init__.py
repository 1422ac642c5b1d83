"""Study workbooks, AMPL data files and records, each to or from a study's values."""

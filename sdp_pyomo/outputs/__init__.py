"""What a user opens: the run folder, result workbooks and the report."""

"""The study as the workbook that an analyst edits."""

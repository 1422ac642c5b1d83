"""Sheets as people really save them, in a workbook or as CSV, and as we write them."""

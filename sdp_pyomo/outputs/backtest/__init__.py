"""A backtest as a summary, a table, a workbook and a page."""

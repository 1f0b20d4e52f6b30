"""What people keep: the report, and the sheet that explains a workbook."""

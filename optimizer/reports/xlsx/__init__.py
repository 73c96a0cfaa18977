"""The sheets of the report's workbook."""

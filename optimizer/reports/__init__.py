"""What a user takes away: the HTML report, the workbook and the folder of files."""

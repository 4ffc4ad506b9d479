"""Users' tables, as spreadsheets and statistics packages save them."""

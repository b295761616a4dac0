"""Tables of numbers, as spreadsheets and programs write them (docs/tables.md)."""

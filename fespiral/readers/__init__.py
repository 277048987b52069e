"""Text, tables and scans, as people save them. Nothing here knows a crystal."""

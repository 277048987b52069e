"""Cases: their files, tables of centers, defaults and limits."""

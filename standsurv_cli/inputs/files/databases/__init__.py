"""SQLite and GeoPackage, dbf, and zip archives of tables."""

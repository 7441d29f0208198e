"""Files into cases and series: text, tables, time stamps, measurements and MATPOWER."""

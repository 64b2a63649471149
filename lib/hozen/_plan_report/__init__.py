"""The sentences, tables, cross-checks and example records of the chapter `maintenance_plan`."""

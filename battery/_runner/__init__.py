"""Plans a run, executes its tests and assembles the report."""

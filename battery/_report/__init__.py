"""The JSON report, and every output that is rendered from it."""

"""From YAML, flags or Python arguments to one validated run configuration."""

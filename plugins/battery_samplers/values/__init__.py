"""Single numbers with a stated distribution."""

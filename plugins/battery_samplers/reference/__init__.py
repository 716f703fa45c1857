"""Values that should follow whatever another source follows."""

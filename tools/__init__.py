"""What builds the documentation. None of it is installed."""

"""The textbook tests."""

"""Counting machinery that several tests share."""

"""BSI's AIS 20/31. Its text could not be had: docs/tests/hardware.md names the sources."""

"""GM/T 0005-2021. Its text could not be had: docs/tests/gmt0005.md names the source."""

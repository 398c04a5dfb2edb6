"""The parts of `polyps.py`."""

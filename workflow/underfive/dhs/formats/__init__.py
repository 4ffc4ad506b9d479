"""The forms in which DHS data arrive, each behind one small interface."""

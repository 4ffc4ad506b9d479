"""The mortality chapter of a DHS final report, with sampling errors and survival curves."""

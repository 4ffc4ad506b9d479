"""The files that stand for one table or figure. Read while the Snakefile is parsed, so it imports nothing."""

TABLE_SUFFIXES = (".csv", ".html", ".tex", ".docx", ".json")
FIGURE_SUFFIXES = (".png", ".pdf", ".csv", ".json")
SUFFIXES = {"table": TABLE_SUFFIXES, "figure": FIGURE_SUFFIXES}

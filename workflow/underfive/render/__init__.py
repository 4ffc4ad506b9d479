"""Writers of tables, figures and the report. Nothing here knows DHS or Stan."""

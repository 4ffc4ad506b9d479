"""A model bound to its table: records, columns, terms and effects."""

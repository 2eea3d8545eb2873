"""ecolib's own format for a food web: a few tables that a person can edit in a spreadsheet."""

"""The grids that EwE's screens export as CSV, one file for each screen."""

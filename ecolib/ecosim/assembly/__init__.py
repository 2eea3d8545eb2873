"""Turn a baseline and a scenario into the engine's records. Nothing here is public."""

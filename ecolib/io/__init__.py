"""Reading and writing files: one tolerant table reader, and one module per format."""

"""Food-web dynamics."""

"""People, and the networks of contacts between them."""

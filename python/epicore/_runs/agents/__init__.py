"""What the scenarios of individual people share."""

"""What the measuring commands find and draw."""

"""Times our work beside that of our peers."""

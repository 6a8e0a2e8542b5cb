"""Work from path to path: one file, or many."""

"""Pages in and out of files, and what is done to them on the way: size, colour and tone."""

"""MuPDF, from the `mupdf` extra. It is AGPL, so only a process that draws imports it."""

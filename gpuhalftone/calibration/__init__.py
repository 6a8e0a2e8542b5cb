"""From a printed step wedge to a curve that undoes the printer's dot gain."""

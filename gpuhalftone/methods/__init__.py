"""What each method is: data, with no loops over pixels."""

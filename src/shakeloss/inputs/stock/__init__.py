"""What is known of the stock in a country: where it is, its national averages and its data."""

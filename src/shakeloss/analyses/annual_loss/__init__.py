"""What earthquakes cost a stock of buildings per year."""

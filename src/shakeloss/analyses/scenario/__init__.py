"""One earthquake on a stock of buildings."""

"""How wrong the annual loss would be with less data on the buildings."""

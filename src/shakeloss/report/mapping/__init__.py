"""Maps: what they show, what lies under them, and their still and interactive forms."""

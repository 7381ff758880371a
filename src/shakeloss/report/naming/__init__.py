"""Plain words for what a result knows by a code: places, classes and technical terms."""

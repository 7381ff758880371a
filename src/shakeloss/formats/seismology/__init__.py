"""Records, catalogues, ShakeMaps and station lists."""

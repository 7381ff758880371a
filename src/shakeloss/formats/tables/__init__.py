"""Tables, in whatever format and locale they were saved."""

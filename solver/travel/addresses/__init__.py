"""Finding street addresses: in a map's house numbers and streets, or in a list of the user's own."""

"""A live day as one typed model, with no clock, database or queue. `commands.apply` alone changes it."""

"""The `coldroute` command. Each command imports what it needs, so none waits for another's libraries."""

"""What addresses and real roads cost, on any extract."""

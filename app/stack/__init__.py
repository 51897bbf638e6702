"""`coldroute serve`: every part of the service as a supervised process on one machine."""

class ServiceError(Exception):
    """Something that the operator can put right. The message says how, and needs no stack trace."""

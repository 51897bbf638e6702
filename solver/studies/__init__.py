"""One job under several scenarios. Only `running` needs the compiled solver."""

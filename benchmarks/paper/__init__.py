"""The five experiments of the paper, as studies."""

"""Plans cold-chain deliveries: a job goes in, a result comes out.

Nothing is imported here, so that a process can use `solver.model` without loading the compiler.
"""

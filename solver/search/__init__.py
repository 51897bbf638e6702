"""The salp swarms, and the bridge between a job and the kernels that they run on."""

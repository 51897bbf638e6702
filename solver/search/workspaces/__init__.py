"""The kernels' memory for a part of a plan, and cutting a plan into such parts."""

"""The operator's map: building it from an extract, and handing it to the solver."""

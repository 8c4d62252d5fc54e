"""As much of MATLAB's language as data files use. It is read, and never run."""

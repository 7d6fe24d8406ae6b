"""One module a job. This is the only layer that joins readers and models."""

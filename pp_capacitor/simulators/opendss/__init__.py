"""OpenDSS as a simulator, for three-phase feeders. Only `program` imports dss-python, and only when it is needed."""

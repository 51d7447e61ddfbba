"""The pydantic models of the config. A run whose config is unchanged imports none."""

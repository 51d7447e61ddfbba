"""From a config file and the environment to a `Project`."""

"""From the build's jars to the files of a release."""

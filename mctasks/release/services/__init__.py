"""The places that a release is published to, a folder each."""

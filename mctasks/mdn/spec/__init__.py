"""The files of a network: their models, and how one is read and judged."""

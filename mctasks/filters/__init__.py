"""Other tools' build steps: Regolith's filters and the plugins of bridge.'s compiler."""

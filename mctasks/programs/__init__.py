"""Other people's programs: finding them, and installing them for the user."""

"""What the user sees and is asked: log lines, progress and prompts."""

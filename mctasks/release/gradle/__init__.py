"""What a Gradle project's files say, read without running Gradle."""

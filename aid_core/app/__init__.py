"""What a user can do to a home, or to frames. Commands and assets call this."""

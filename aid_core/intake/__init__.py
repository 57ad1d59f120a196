"""Takes a file in, decides once what it means, and records that."""

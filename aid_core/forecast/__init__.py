"""Features, engines and demand distributions."""

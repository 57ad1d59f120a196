"""The buyers' desk: routes that call `aid_core.app`, templates and static files."""

"""Virtual environments and the extension's zip, made with the standard library alone."""

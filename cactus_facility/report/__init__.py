"""Results as tables, text, files and maps."""

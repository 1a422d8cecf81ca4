"""A page on which to try scenarios. It needs the extra `explore`."""

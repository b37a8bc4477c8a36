"""The instance, the options and the result. It knows of no file and no solver."""

"""Reading and writing instances, results and tours."""

from voltour._io.readers import FORMATS, read, read_result
from voltour._io.writers import write, write_result

__all__ = ["FORMATS", "read", "read_result", "write", "write_result"]

"""A WCCI 2020 file by name, whatever its TYPE says. Detection leaves it to the TSPLIB reader."""

from voltour._files.formats import tsplib
from voltour._model.instance import Instance


def parse(text: str, name: str) -> Instance:
    return tsplib.parse(text, name, electric=True)

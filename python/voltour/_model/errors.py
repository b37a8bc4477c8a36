"""The package's exceptions."""


class VoltourError(Exception):
    """Base class of every error that voltour raises on purpose."""


class InputError(VoltourError, ValueError):
    """A file, an instance or an option is invalid. The message names the place and the cause."""


class InputWarning(UserWarning):
    """Input that can be read but looks wrong, or a missing value that had to be assumed."""


class FieldError(InputError):
    """An invalid value that knows its field and index, so that a reader can name its line."""

    def __init__(self, message: str, field: str = "", index: tuple[int, ...] = ()) -> None:
        super().__init__(message)
        self.field = field
        self.index = index

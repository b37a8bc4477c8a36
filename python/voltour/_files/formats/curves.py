"""The charging curve of a kind of station, checked under the name that its file gives it."""

from voltour._model.errors import FieldError
from voltour._model.instance import charging
from voltour._model.validate import Floats


def named_curve(name: str, points: object, battery: float) -> Floats:
    try:
        return charging.curves("curve", {0: points}, 1, battery)[0]
    except FieldError as error:
        raise FieldError(str(error).replace("curve[0]", name, 1)) from None

"""Optional content: which of a file's layers are printed."""

from collections.abc import Iterable

from pikepdf import Array, Dictionary, Name, Object

from gpuhalftone.formats.pdf.inspect.contents import dictionary

DEEPEST_EXPRESSION = 12
EVENTS = {"/Print", "/View"}


def is_layer(given: object) -> bool:
    """Says whether an object is a layer, or a rule over several."""
    return isinstance(given, Dictionary) and given.get("/Type") in (Name.OCG, Name.OCMD)


def is_conditional(given: object) -> bool:
    """Says whether a layer is more than simply on or off. Renderers differ on those."""
    if not isinstance(given, Dictionary):
        return False
    return given.get("/Type") == Name.OCMD or bool(dictionary(given, "/Usage").keys() & EVENTS)


def _listed(given: object) -> list[Object]:
    found: Iterable[object] = given.as_list() if isinstance(given, Array) else [given]
    return [each for each in found if isinstance(each, Dictionary)]


class Layers:
    """The states that a file gives its layers."""

    def __init__(self, catalogue: Object) -> None:
        settings = dictionary(dictionary(catalogue, "/OCProperties"), "/D")
        self._usual = settings.get("/BaseState") != Name.OFF
        self._states = {
            layer.objgen: state
            for key, state in (("/ON", True), ("/OFF", False))
            for layer in _listed(settings.get(key))
        }

    def prints(self, layer: Object) -> bool:
        """Says whether what lies under a layer, or under a rule over several, is printed."""
        if layer.get("/Type") != Name.OCMD:
            return self._is_on(layer)
        if isinstance(expression := layer.get("/VE"), Array):
            return self._value(expression, DEEPEST_EXPRESSION)
        states = list(map(self._is_on, _listed(layer.get("/OCGs"))))
        policies = {"/AllOn": all(states), "/AnyOff": not all(states), "/AllOff": not any(states)}
        return not states or policies.get(str(layer.get("/P")), any(states))

    def _is_on(self, layer: Object) -> bool:
        for_print = dictionary(dictionary(layer, "/Usage"), "/Print").get("/PrintState")
        if for_print in (Name.ON, Name.OFF):
            return bool(for_print == Name.ON)
        return self._states.get(layer.objgen, self._usual)

    def _value(self, expression: object, depth: int) -> bool:
        if isinstance(expression, Dictionary):
            return self._is_on(expression)
        if not (isinstance(expression, Array) and len(expression) > 1 and depth):
            return True
        operator, *terms = expression.as_list()
        values = (self._value(term, depth - 1) for term in terms)
        if operator == Name.Not:
            return not next(values)
        return any(values) if operator == Name.Or else all(values)

"""How much drawing a page's forms, patterns, masks and glyphs add up to."""

from collections.abc import Iterable
from typing import NamedTuple

from pikepdf import Object, Stream

from gpuhalftone.errors import LimitError
from gpuhalftone.formats.pdf.inspect.contents import Content, dictionary, drawings_of
from gpuhalftone.formats.pdf.inspect.limits import MOST_CALLS, MOST_DEPTH, MOST_DRAWN_BYTES


class Cost(NamedTuple):
    """What drawing some content asks for, counting the forms that it calls."""

    depth: int
    calls: int
    bytes: int


class Nesting:
    """Raises LimitError for a page that is past the limits."""

    def __init__(self, contents: Iterable[Content]) -> None:
        self._contents = {content.owner.objgen: content for content in contents}
        self._costs: dict[tuple[int, int], Cost | None] = {}
        self.draws_itself = False
        self.depth = max((self._cost(key, 0).depth for key in self._contents), default=0)

    def depth_of(self, form: Object) -> int:
        return self._cost(form.objgen, 0).depth

    def _cost(self, key: tuple[int, int], level: int) -> Cost:
        if key not in self._costs:
            _check(Cost(level, 0, 0))
            self._costs[key] = None
            self._costs[key] = _check(self._added_up(self._contents[key], level))
        cost = self._costs[key]
        self.draws_itself |= cost is None
        return cost or Cost(0, 0, 0)

    def _added_up(self, content: Content, level: int) -> Cost:
        depth, calls, size = 0, 0, len(content.data)
        for resource, times in content.uses:
            for drawn in _drawn_by(resource):
                if drawn.objgen not in self._contents:
                    continue
                cost = self._cost(drawn.objgen, level + 1)
                # A pattern, mask or font is set once, and is drawn by each mark that follows.
                is_set_once = resource.get("/Subtype") != "/Form"
                repeats = content.tally.marks if is_set_once and cost.depth > 1 else 0
                depth = max(depth, cost.depth + 1)
                count = 1 if "/CharProcs" in resource and not repeats else max(times, repeats)
                calls += count * (cost.calls + 1)
                size += count * cost.bytes
        return Cost(depth, calls, size)


def _drawn_by(resource: Object) -> list[Object]:
    if isinstance(resource, Stream):
        return [resource]
    group = dictionary(resource, "/SMask").get("/G")
    return [group] if isinstance(group, Stream) else drawings_of(resource)


def _check(cost: Cost) -> Cost:
    if cost.depth > MOST_DEPTH:
        raise LimitError(f"its forms lie more than {MOST_DEPTH} deep, which is the limit")
    if cost.calls > MOST_CALLS:
        raise LimitError(f"it draws its forms more than {MOST_CALLS:,} times, which is the limit")
    if cost.bytes > MOST_DRAWN_BYTES:
        raise LimitError(
            f"its forms add up to more than {MOST_DRAWN_BYTES // 10**9} GB of content, which is "
            "the limit"
        )
    return cost

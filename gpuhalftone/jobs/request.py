"""The keywords of `convert`, sorted and checked before any work starts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from gpuhalftone.engine.plan import Plan
from gpuhalftone.errors import OptionError
from gpuhalftone.machine import cores
from gpuhalftone.methods.catalogue import check_printer_suits, find, resolve_method
from gpuhalftone.options import CONVERT_OPTIONS, DEFAULT_METHOD, PAGE_OPTIONS, RUN_OPTIONS, unknown
from gpuhalftone.pages.inks import angles_of, ink_key, named_angles
from gpuhalftone.pages.prepare import Prepared
from gpuhalftone.pages.settings import Settings


@dataclass(frozen=True)
class Request:
    """What the user asked for: a method, how to run it, and how to prepare each page."""

    method: str
    method_options: Mapping[str, Any]
    run: Mapping[str, Any]
    settings: Settings

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Request":
        if strange := sorted(set(options) - set(CONVERT_OPTIONS)):
            raise unknown("option", strange[0], CONVERT_OPTIONS)
        given = {name: value for name, value in options.items() if value is not None}
        method = given.pop("method", DEFAULT_METHOD)
        run = {
            name: RUN_OPTIONS[name].check(given.pop(name)) for name in RUN_OPTIONS if name in given
        }
        settings = Settings.of({name: given.pop(name) for name in PAGE_OPTIONS if name in given})
        method, method_options = resolve_method(method, given, has_palette=bool(settings.palette))
        find(method).settle(method_options)
        if settings.palette and run.get("levels", 2) != 2:
            raise OptionError("a palette gives its own colours, so it takes no levels")
        if settings.printer:
            check_printer_suits(run.get("levels", 2), bool(settings.palette))
        return cls(str(method), method_options, run, settings)

    @property
    def threads(self) -> int:
        return self.run.get("threads") or cores()

    @property
    def levels(self) -> int:
        return int(self.run.get("levels", 2))

    @property
    def inks_named(self) -> set[str]:
        """The inks that were given a curve or an angle of their own."""
        return {*self.settings.curve, *named_angles(self.method_options.get("angle"))[1]} - {""}

    def with_threads(self, threads: int) -> "Request":
        return replace(self, run={**self.run, "threads": threads})

    def plan(self, page: Prepared, pages: int) -> Plan:
        """Plans one page of a job that has so many `pages`."""
        options, palette = dict(self.method_options), self.settings.palette
        if "angle" in find(self.method).defaults:
            options["angle"] = angles_of(
                options.get("angle"), page.inks[:1] if palette else page.inks, page.spot_angles
            )
        return Plan.make(
            page.shape,
            self.method,
            options,
            packed=self.levels == 2 and not palette,
            plates=page.color == "cmyk",
            dpi=page.size.dpi,
            palette=palette,
            gamut=self.settings.gamut,
            neutrals=self.settings.neutrals,
            adjustment=self.settings.adjustment,
            preparation=page.preparation,
            printer=self.settings.printer,
            inks=tuple(map(ink_key, page.inks)),
            pages=pages,
            toned_share=page.toned_share,
            **self.run,
        )

"""`gpuhalftone compare`."""

from functools import partial
from pathlib import Path
from typing import Any

from gpuhalftone.cli.values import method_options
from gpuhalftone.errors import OptionError
from gpuhalftone.jobs.keywords import completed
from gpuhalftone.methods.catalogue import PALETTE_METHOD, PALETTE_PASSES, find
from gpuhalftone.notes import Warnings
from gpuhalftone.proofs import drawing, trials
from gpuhalftone.proofs.comparison import draw_sheet
from gpuhalftone.request import REQUEST_OPTIONS
from gpuhalftone.user_files.tables import with_table_paths

METHODS = ("block-med", "block-med-paper", "trained", "floyd-steinberg", "blue-noise", "clustered")
PALETTE_METHODS = (f"{PALETTE_METHOD}:refine={PALETTE_PASSES}", "floyd-steinberg", "blue-noise")


def run(image: Path | None, out: Path, method: list[str] | None, **flags: Any) -> None:
    drawing.check_name(out)
    given = {name: value for name, value in flags.items() if value is not None}
    shared = completed(with_table_paths(given))
    shared.pop("method", None)  # a preset's, which each column replaces
    usual = PALETTE_METHODS if "palette" in shared else METHODS
    columns = {spec: _options_of(spec, shared) for spec in method or usual}
    if idle := set(shared).difference(*columns.values()):
        raise OptionError(f"none of these methods takes {min(idle)}: {', '.join(columns)}")
    requests = {spec: trials.request_for(options) for spec, options in columns.items()}
    picture = trials.picture_for(image, shared, any(map(trials.is_in_colour, requests.values())))
    warn = Warnings().about(image)
    methods = {spec: partial(trials.as_printed, each, warn) for spec, each in requests.items()}
    drawing.save(draw_sheet(picture, methods), out, [image] if image else [])


def _options_of(spec: str, shared: dict[str, Any]) -> dict[str, Any]:
    """Returns a column's options. A method's own flag goes to each method that takes it."""
    own = method_options(spec)
    taken = {*REQUEST_OPTIONS, *find(own["method"]).defaults}
    return {name: value for name, value in shared.items() if name in taken} | own

"""`gpuhalftone methods`."""

from typing import Any

from gpuhalftone.backends.choice import supporting
from gpuhalftone.cli.output import print_json
from gpuhalftone.methods.catalogue import METHODS, Method
from gpuhalftone.options import METHOD_OPTIONS


def _describe(method: Method) -> dict[str, Any]:
    recipe = method.recipe({}, seeds=(0, 1, 2))
    return {
        "name": method.name,
        "purpose": method.purpose,
        "source": method.source,
        "options": method.defaults,
        "backends": supporting(recipe.operations),
        "streams": recipe.main.context is not None,
    }


def run(json: bool) -> None:
    methods = [_describe(method) for method in METHODS.values()]
    if json:
        print_json(methods)
        return
    for method in methods:
        options = (
            METHOD_OPTIONS[name].flag + (f" {value!r}" if value else "")
            for name, value in method["options"].items()
        )
        print(f"{method['name']}: {method['purpose']}")
        print(f"    source:    {method['source']}")
        print(f"    options:   {', '.join(options)}")
        memory = "in bands" if method["streams"] else "whole page in memory"
        print(f"    back ends: {', '.join(method['backends'])}; {memory}")

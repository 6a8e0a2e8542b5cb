"""Says why the compiled modules are missing, since pip hides a compile that fails."""

import shutil
import sys
import sysconfig
from pathlib import Path

COMPILERS = {
    "win32": "Clang (`winget install LLVM.LLVM`, beside Visual Studio's C++ build tools)",
    "darwin": "Clang (`xcode-select --install`)",
}
USUAL_COMPILER = "GCC 11 or Clang 13, or later (`apt install g++`)"
AGAIN = "install gpuhalftone again with `pip install --force-reinstall --no-cache-dir`"


def cause_and_cure(error: ImportError) -> str:
    """Looks at what this machine has now, which is most likely what it had at the install."""
    if not isinstance(error, ModuleNotFoundError):
        return f"the native back end cannot be loaded ({error}); {AGAIN}"
    usable = ["clang++"] if sys.platform == "win32" else ["c++", "g++", "clang++"]
    if not any(map(shutil.which, usable)):
        cause = "no C++ compiler that can build it was found"
        cure = f"get {COMPILERS.get(sys.platform, USUAL_COMPILER)}"
    elif not Path(sysconfig.get_path("include"), "Python.h").exists():
        cause, cure = "Python's headers are missing", "get them (`apt install python3-dev`)"
    else:
        cause = "its C++ failed to compile"
        cure = "to see the compiler's error, set GPUHALFTONE_REQUIRE_NATIVE=1"
    return f"the native back end was not built, since {cause}; {cure}, and {AGAIN}"

"""What a user is told when the C++ was not compiled."""

import pytest

from gpuhalftone.backends.native import not_built


@pytest.mark.parametrize(
    ("platform", "programs", "words"),
    [
        ("linux", [], "no C++ compiler that can build it was found; get GCC 11"),
        ("win32", ["cl", "g++"], "winget install LLVM.LLVM"),
        ("darwin", [], "xcode-select"),
        ("linux", ["g++"], "failed to compile; to see the compiler's error, set GPUHALFTONE_REQ"),
    ],
)
def test_the_cause_and_the_cure_suit_the_machine(platform, programs, words, monkeypatch):
    monkeypatch.setattr(not_built.sys, "platform", platform)
    monkeypatch.setattr(not_built.shutil, "which", programs.__contains__)
    assert words in not_built.cause_and_cure(ModuleNotFoundError("_baseline"))

"""The press profile that a PDF/X file names, by which its RGB is meant to be separated."""

import io
from pathlib import Path

import pikepdf
from pikepdf import Array, Dictionary, Name, Object, Stream

from gpuhalftone.formats.pdf.inspect.limits import MOST_STREAM_BYTES, check_decoded_size
from gpuhalftone.system.scratch import ScratchFolders, scratch_errors


class OutputIntents:
    """Saves each press profile of a document to a file, once."""

    def __init__(self, pdf: pikepdf.Pdf, folders: ScratchFolders) -> None:
        self._pdf, self._folders = pdf, folders
        self._saved: dict[tuple[int, int], Path | None] = {}

    def profile_of(self, page: Object, notes: list[str]) -> Path | None:
        """Returns the profile of a page's output intent.

        A page's own intent comes before the file's. One that cannot be used adds a note.
        """
        intent = _for_a_press(page) or _for_a_press(self._pdf.Root)
        if intent is None:
            return None
        profile = intent.get("/DestOutputProfile")
        if not isinstance(profile, Stream):
            fault = "is named, but its profile is not embedded"
        elif profile.get("/N") != 4:
            return None
        else:
            if profile.objgen not in self._saved:
                self._saved[profile.objgen] = self._save(profile)
            if path := self._saved[profile.objgen]:
                return path
            fault = "is damaged"
        notes.append(
            f"its output intent {fault}, so any RGB is separated by the built-in profile; "
            "give the press's profile with --profile"
        )
        return None

    def _save(self, profile: Stream) -> Path | None:
        from PIL import ImageCms

        check_decoded_size(profile, MOST_STREAM_BYTES)
        try:
            data = profile.read_bytes()
            press = ImageCms.ImageCmsProfile(io.BytesIO(data))
            ImageCms.buildTransform(ImageCms.createProfile("sRGB"), press, "RGB", "CMYK")
        except (pikepdf.PdfError, pikepdf.DataDecodingError, OSError, ImageCms.PyCMSError):
            return None
        path = self._folders.new() / "press.icc"
        with scratch_errors():
            path.write_bytes(data)
        return path


def _for_a_press(owner: Object) -> Object | None:
    intents = owner.get("/OutputIntents")
    for intent in intents.as_list() if isinstance(intents, Array) else []:
        if isinstance(intent, Dictionary) and intent.get("/S") == Name.GTS_PDFX:
            return intent
    return None

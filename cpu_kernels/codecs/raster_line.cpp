// The run-length code of PWG and CUPS raster. `formats/read/pwg.py` has the same loop in Python.
#include <cstring>

#include "codecs.h"

i64 expand_raster_line(const u8* data, i64 size, u8* line, i64 line_bytes, int unit, int blank) {
  i64 taken = 0;
  for (i64 filled = 0; filled < line_bytes;) {
    if (taken >= size) return LINE_INCOMPLETE;
    const int code = data[taken++];
    if (code == 128) {
      std::memset(line + filled, blank, line_bytes - filled);
      break;
    }
    const int length = (code < 128 ? code + 1 : 257 - code) * unit;
    const int given = code < 128 ? unit : length;
    if (filled + length > line_bytes) return LINE_OVERRUN;
    if (taken + given > size) return LINE_INCOMPLETE;
    std::memcpy(line + filled, data + taken, given);
    for (int i = given; i < length; ++i) line[filled + i] = line[filled + i - unit];
    taken += given;
    filled += length;
  }
  return taken;
}

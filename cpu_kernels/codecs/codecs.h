// Codings of files that are too slow in NumPy, and that no library does from packed bits.
#pragma once

#include "portable.h"

constexpr i64 LINE_INCOMPLETE = -1, LINE_OVERRUN = -2;

// Expands one line of PWG raster, less its repeat count. Returns the bytes of `data` that it took.
i64 expand_raster_line(const u8* data, i64 size, u8* line, i64 line_bytes, int unit, int blank);

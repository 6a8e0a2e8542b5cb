// Codings of files that are too slow in NumPy, and that no library does from packed bits.
#pragma once

#include <vector>

#include "portable.h"

// One strip of CCITT Group 4. Rows are packed, with 1 for black.
std::vector<u8> code_group4(const u8* rows, int height, int width);

constexpr i64 LINE_INCOMPLETE = -1, LINE_OVERRUN = -2;

// Expands one line of PWG raster, less its repeat count. Returns the bytes of `data` that it took.
i64 expand_raster_line(const u8* data, i64 size, u8* line, i64 line_bytes, int unit, int blank);

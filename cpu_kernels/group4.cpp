// CCITT Group 4 (ITU-T T.6) from packed bits. A row becomes the list of columns where its colour
// changes, found 64 pixels at a time, and is coded against the list of the row above.
#include <algorithm>
#include <cstring>

#include "buffer.h"
#include "codecs.h"
#include "group4_codes.h"

namespace {

constexpr Code PASS{1, 4}, HORIZONTAL{1, 3}, END_OF_LINE{1, 12};
constexpr Code VERTICAL[] = {{2, 7}, {2, 6}, {2, 3}, {1, 1}, {3, 3}, {3, 6}, {3, 7}};  // -3 to 3
constexpr int SENTINELS = 4;  // changes at the right edge, so that a search always ends

struct BitWriter {
  u8* next;
  u64 waiting = 0;
  int count = 0;

  // Holds up to 56 bits between flushes.
  void put(Code code) { waiting = waiting << code.length | code.bits, count += code.length; }

  // Always stores eight bytes, since a branch here could not be predicted.
  void flush() {
    const u64 word = __builtin_bswap64(waiting << (-count & 63));
    std::memcpy(next, &word, sizeof word);
    next += count >> 3, count &= 7;
  }

  void put_run(int run, const Code* codes) {
    while (run >= 64) {
      const int part = lesser(run, LONGEST_RUN) / 64;
      put(codes[63 + part]);
      flush();
      run -= 64 * part;
    }
    put(codes[run]);
  }
};

// Even entries of `changes` turn black, and odd ones white.
void find_changes(const u8* row, int width, int* changes) {
  u64 before = 0;
  for (int x = 0; x < width; x += 64) {
    u64 word = 0, inside = ~u64(0);
    if (width - x >= 64) {
      std::memcpy(&word, row + x / 8, 8);
    } else {
      std::memcpy(&word, row + x / 8, (width - x + 7) / 8);
      inside <<= 64 - (width - x);
    }
    word = __builtin_bswap64(word);
    u64 edges = (word ^ (word >> 1 | before << 63)) & inside;
    before = word;
    if (!edges) continue;
    // With the first pixel in the lowest bit, taking one edge off is a single quick step.
    edges = __builtin_bswap64(edges);
    edges = (edges >> 4 & 0x0F0F0F0F0F0F0F0F) | (edges & 0x0F0F0F0F0F0F0F0F) << 4;
    edges = (edges >> 2 & 0x3333333333333333) | (edges & 0x3333333333333333) << 2;
    edges = (edges >> 1 & 0x5555555555555555) | (edges & 0x5555555555555555) << 1;
    for (; edges; edges &= edges - 1) *changes++ = x + __builtin_ctzll(edges);
  }
  std::fill_n(changes, SENTINELS, width);
}

// The names are the standard's: a0 is the place reached, a1 and a2 the next changes in this row,
// and b1 and b2 those above. `b` keeps the parity of `a`, so b1 turns to the same colour as a1.
u8* code_row(const int* row, const int* above, int width, BitWriter& writer) {
  BitWriter out = writer;  // a copy can live in registers
  const int *a = row, *b = above;
  for (int a0 = 0;;) {
    const int a1 = a[0], offset = a1 - b[0];
    if (b[1] < a1) {
      out.put(PASS);
      a0 = b[1], b += 2;
    } else if (-3 <= offset && offset <= 3) {
      out.put(VERTICAL[offset + 3]);
      a0 = a1, ++a;
      b += 1 - 2 * (b[-1] > a0);
    } else {
      const bool black = (a - row) & 1;
      out.put(HORIZONTAL);
      out.put_run(a1 - a0, black ? BLACK_RUNS : WHITE_RUNS);
      out.put_run(a[1] - a1, black ? WHITE_RUNS : BLACK_RUNS);
      a0 = a[1], a += 2;
    }
    out.flush();
    if (a0 >= width) break;
    b += 2 * (b[0] <= a0);
    while (b[0] <= a0) b += 2;
  }
  writer = out;
  return out.next;
}

}  // namespace

std::vector<u8> code_group4(const u8* rows, int height, int width) {
  const i64 row_bytes = (width + 7) / 8, list = i64(width) + SENTINELS + 1;
  const Buffer<int> lists(2 * list);  // each starts with a change at column 0, before the first
  const Buffer<u8> line(4 * i64(width) + 64);
  int *row = &lists[1], *above = &lists[list + 1];
  std::fill_n(above, SENTINELS, width);
  std::vector<u8> strip;
  BitWriter out{&line[0]};
  for (int y = 0; y < height; ++y, std::swap(row, above)) {
    find_changes(rows + y * row_bytes, width, row);
    strip.insert(strip.end(), &line[0], code_row(row, above, width, out));
    out.next = &line[0];
  }
  out.put(END_OF_LINE);
  out.put(END_OF_LINE);
  out.put({0, u8(-out.count & 7)});
  out.flush();
  strip.insert(strip.end(), &line[0], out.next);
  return strip;
}

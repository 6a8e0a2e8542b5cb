// CCITT Group 4 (ITU-T T.6) from packed bits. A row becomes the list of columns where its colour
// changes, found 64 pixels at a time, and is coded against the list of the row above.
#include <algorithm>
#include <cstring>

#include "group4_codes.h"
#include "kernels.h"

namespace {

constexpr Code PASS{1, 4}, HORIZONTAL{1, 3}, END_OF_LINE{1, 12};
constexpr Code VERTICAL[] = {{2, 7}, {2, 6}, {2, 3}, {1, 1}, {3, 3}, {3, 6}, {3, 7}};  // -3 to 3
constexpr int SENTINELS = 4;  // changes at the right edge, so that a search always ends
constexpr int BURST = 8;

struct BitWriter {
  u8* next;
  u64 waiting = 0;
  int count = 0;

  // Holds up to 56 bits between flushes.
  void put(Code code) {
    waiting = waiting << code.length | code.bits;
    count += code.length;
  }

  // Always stores eight bytes, since a branch here could not be predicted.
  void flush() {
    const u64 word = __builtin_bswap64(waiting << (-count & 63));
    std::memcpy(next, &word, sizeof word);
    next += count >> 3;
    count &= 7;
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

// For each byte, the places of its set bits, from the highest bit down.
struct Places {
  int of[256][8] = {};
  u8 count[256] = {};

  constexpr Places() {
    for (int byte = 0; byte < 256; ++byte) {
      for (int place = 0; place < 8; ++place) {
        if (byte & 0x80 >> place) of[byte][count[byte]++] = place;
      }
    }
  }
};
constexpr Places PLACES;

// Appends the columns of a word's edges, and up to BURST entries of no meaning after them. No
// branch here depends on where an edge lies, since that could not be predicted.
int* list_edges(u64 edges, int x, int* changes) {
  using Burst = int __attribute__((vector_size(BURST * sizeof(int))));
  const Burst start = Burst{} + x;
#pragma GCC unroll 8
  for (int first = 0; first < 64; first += 8) {
    const u8 byte = edges >> (56 - first);
    Burst columns;
    std::memcpy(&columns, PLACES.of[byte], sizeof columns);
    columns += start + first;
    std::memcpy(changes, &columns, sizeof columns);
    changes += PLACES.count[byte];
  }
  return changes;
}

// Even entries of `changes` turn black, and odd ones white. It may write BURST entries too many.
void find_changes(const u8* row, int width, int* changes) {
  u64 before = 0;  // the last pixel's colour, in every bit
  for (int x = 0; x < width; x += 64) {
    u64 word = 0;
    u64 inside = ~u64(0);
    if (width - x >= 64) {
      std::memcpy(&word, row + x / 8, 8);
      if (word == before) continue;
    } else {
      std::memcpy(&word, row + x / 8, (width - x + 7) / 8);
      inside <<= 64 - (width - x);
    }
    word = __builtin_bswap64(word);  // the first pixel is now the highest bit
    changes = list_edges((word ^ (word >> 1 | before << 63)) & inside, x, changes);
    before = -(word & 1);
  }
  std::fill_n(changes, SENTINELS, width);
}

// The names are the standard's: a0 is the place reached, a1 and a2 the next changes in this row,
// and b1 and b2 those above. `b` keeps the parity of `a`, so b1 turns to the same colour as a1.
u8* code_row(const int* row, const int* above, int width, BitWriter& writer) {
  BitWriter out = writer;  // a copy can live in registers
  const int *a = row, *b = above;
  for (int a0 = 0;;) {
    const int a1 = a[0];
    const int offset = a1 - b[0];
    if (b[1] < a1) {
      out.put(PASS);
      a0 = b[1];
      b += 2;
    } else if (-3 <= offset && offset <= 3) {
      out.put(VERTICAL[offset + 3]);
      a0 = a1;
      ++a;
      b += 1 - 2 * (b[-1] > a0);
    } else {
      const bool black = (a - row) & 1;
      out.put(HORIZONTAL);
      out.put_run(a1 - a0, black ? BLACK_RUNS : WHITE_RUNS);
      out.put_run(a[1] - a1, black ? WHITE_RUNS : BLACK_RUNS);
      a0 = a[1];
      a += 2;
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
  const i64 row_bytes = (width + 7) / 8;
  const i64 list = i64(width) + BURST + SENTINELS + 1;
  const Buffer<int> lists(2 * list);  // each starts with a change at column 0, before the first
  const Buffer<u8> line(4 * i64(width) + 64);
  int *row = &lists[1], *above = &lists[list + 1];
  std::fill_n(above, SENTINELS, width);
  std::vector<u8> strip;
  BitWriter out{&line[0]};
  for (int y = 0; y < height; ++y) {
    find_changes(rows + y * row_bytes, width, row);
    strip.insert(strip.end(), &line[0], code_row(row, above, width, out));
    out.next = &line[0];
    std::swap(row, above);
  }
  out.put(END_OF_LINE);
  out.put(END_OF_LINE);
  out.put({0, u8(-out.count & 7)});
  out.flush();
  strip.insert(strip.end(), &line[0], out.next);
  return strip;
}

// CCITT Group 4 (ITU-T T.6) from packed bits. A row becomes the list of columns where its colour
// changes, found 64 pixels at a time, and is coded against the list of the row above. A row
// with many changes, as a halftone's has, takes its codes from a table instead.
#include <algorithm>
#include <cstring>

#include "group4_codes.h"
#include "kernels.h"

namespace {

constexpr Code PASS{1, 4}, HORIZONTAL{1, 3}, END_OF_LINE{1, 12};
constexpr Code VERTICAL[] = {{2, 7}, {2, 6}, {2, 3}, {1, 1}, {3, 3}, {3, 6}, {3, 7}};  // -3 to 3
constexpr int SENTINELS = 4;  // changes at the right edge, so that a search always ends
constexpr int BURST = 8;
constexpr int DENSE_RUN = 8;  // a row whose mean run is shorter is coded by table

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

// Whether the next 256 pixels are all of one colour.
bool is_all(u64 colour, const u8* pixels) {
  u64 words[4];
  std::memcpy(words, pixels, sizeof words);
  return !((words[0] ^ colour) | (words[1] ^ colour) | (words[2] ^ colour) | (words[3] ^ colour));
}

// Even entries of `changes` turn black, and odd ones white. Returns their end, and may write BURST
// entries past it.
int* find_changes(const u8* row, int width, int* changes) {
  u64 before = 0;  // the last pixel's colour, in every bit
  for (int x = 0; x < width; x += 64) {
    while (width - x > 256 && is_all(before, row + x / 8)) x += 256;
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
  return changes;
}

// The names are the standard's: a0 is the place reached, a1 and a2 the next changes in this row,
// and b1 and b2 those above. `b` keeps the parity of `a`, so b1 turns to the same colour as a1.
void code_row(const int* row, const int* above, int width, BitWriter& writer) {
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
}

// Sends the passes and the mode that get from a0, which is -1 at the start of a row, to a1.
// `find(x, black)` gives the first pixel above of that colour, from x on. Returns the run that must
// follow a horizontal mode, or -1 after a vertical one.
template <class Find, class Put>
int put_modes(int a0, int a1, bool black, Find find, Put put) {
  for (;;) {
    const int b1 = find(a0 < 0 ? 0 : find(a0, black), !black);
    const int b2 = b1 < a1 ? find(b1, black) : a1;
    if (b2 < a1) {
      put(PASS);
      a0 = b2;
    } else if (-3 <= a1 - b1 && a1 - b1 <= 3) {
      put(VERTICAL[a1 - b1 + 3]);
      return -1;
    } else {
      put(HORIZONTAL);
      return a1 - greater(a0, 0);
    }
  }
}

// Once a change is coded, a0 lies on it. So the codes for the next depend only on its run, and on
// the pixels above that run and four more. An entry is bits << 6 | OWES_RUN | length.
struct ShortRuns {
  static constexpr int LONGEST = 10, OWES_RUN = 32;
  u32 modes[2][32 << LONGEST];  // by colour, and by the pixels above, after a leading 1
  u32 runs[2][LONGEST + 1];     // for the second run of a horizontal mode

  ShortRuns() {
    for (const bool black : {false, true}) {
      const Code* codes = black ? BLACK_RUNS : WHITE_RUNS;
      for (int run = 1; run <= LONGEST; ++run) {
        runs[black][run] = codes[run].bits << 6 | codes[run].length;
        for (int above = 0; above < 16 << run; ++above) {
          BitWriter sent{nullptr};
          const auto find = [&](int x, bool colour) {
            while (x < run + 4 && (above >> (run + 3 - x) & 1) != colour) ++x;
            return x;
          };
          const int first_run = put_modes(0, run, black, find, [&](Code code) { sent.put(code); });
          if (first_run >= 0) sent.put(codes[first_run]);
          modes[black][16 << run | above] =
              sent.waiting << 6 | (first_run >= 0) * OWES_RUN | sent.count;
        }
      }
    }
  }
};

// Codes a row with no branch that depends on its dots. Eight bytes must follow the row `above`.
class DenseRow {
 public:
  DenseRow(const int* changes, const u8* above, int width, BitWriter out)
      : first_(changes), above_(above), width_(width), out_(out) {}

  BitWriter code(const int* end) {
    static const ShortRuns table;
    const int* change = first_;
    put_any(change++);
    for (; change + 5 < end; change += 2) {
      put_short(change, true, table);
      put_short(change + 1, false, table);
      out_.flush();
    }
    while (change[-1] < width_ || owed_) put_any(change++);
    return out_;
  }

 private:
  // At least 57 pixels from x on, with the first in the highest bit.
  u64 pixels_above(int x) const {
    u64 word;
    std::memcpy(&word, above_ + (x >> 3), sizeof word);
    return __builtin_bswap64(word) << (x & 7);
  }

  [[gnu::always_inline]] void put_any(const int* change) {
    const bool black = (change - first_) & 1;
    const auto find = [&](int x, bool colour) {
      for (; x < width_; x += 56)
        if (const u64 found = (colour ? pixels_above(x) : ~pixels_above(x)) >> 8 << 8)
          return lesser(x + __builtin_clzll(found), width_);
      return width_;
    };
    const auto put = [&](Code code) {
      out_.put(code);
      out_.flush();
    };
    const int a0 = change == first_ ? -1 : change[-1];
    const int run = owed_ ? change[0] - a0 : put_modes(a0, change[0], black, find, put);
    if (run >= 0) out_.put_run(run, black ? BLACK_RUNS : WHITE_RUNS);
    out_.flush();
    owed_ = -u32(!owed_ && run >= 0);
  }

  [[gnu::always_inline]] void put_short(const int* change, bool black, const ShortRuns& table) {
    const int run = change[0] - change[-1];
    if (__builtin_expect(run > ShortRuns::LONGEST, 0)) {
      out_.flush();
      return put_any(change);
    }
    const u32 modes =
        table.modes[black][(pixels_above(change[-1]) >> 1 | u64(1) << 63) >> (59 - run)];
    const u32 entry = (table.runs[black][run] & owed_) | (modes & ~owed_);
    out_.waiting = out_.waiting << (entry & 31) | entry >> 6;
    out_.count += entry & 31;
    owed_ = int(entry << 26) >> 31;
  }

  const int* first_;
  const u8* above_;
  int width_;
  BitWriter out_;
  u32 owed_ = 0;  // all ones if the next change ends the second run of a horizontal mode
};

}  // namespace

std::vector<u8> code_group4(const u8* given, int height, int width, bool inverts) {
  const i64 row_bytes = (width + 7) / 8;
  const Buffer<u8> pair(2 * row_bytes + 8);  // this row and the one above, with 1 for black
  const i64 list = i64(width) + BURST + SENTINELS + 1;
  const Buffer<int> lists(2 * list);  // each starts with a change at column 0, before the first
  const Buffer<u8> line(4 * i64(width) + 64);
  int *row = &lists[1], *above = &lists[list + 1];
  std::fill_n(above, SENTINELS, width);
  std::vector<u8> strip;
  BitWriter out{&line[0]};
  for (int y = 0; y < height; ++y) {
    u8* __restrict pixels = &pair[y % 2 * row_bytes];
    const u8* __restrict source = given + y * row_bytes;
    for (i64 i = 0; i < row_bytes; ++i) pixels[i] = source[i] ^ -inverts;
    const int* end = find_changes(pixels, width, row);
    if (y > 0 && (end - row) * DENSE_RUN > width && width >= 64)
      out = DenseRow(row, &pair[(y - 1) % 2 * row_bytes], width, out).code(end);
    else
      code_row(row, above, width, out);
    strip.insert(strip.end(), &line[0], out.next);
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

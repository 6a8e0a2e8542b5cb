// CCITT Group 4 (ITU-T T.6) from packed bits. A row becomes the list of columns where its colour
// changes, found 64 pixels at a time, and is coded against the list of the row above. A row
// of scattered dots, whose modes no branch predictor can foresee, is coded without branches.
#include <algorithm>
#include <cstring>

#include "group4_codes.h"
#include "kernels.h"

namespace {

constexpr Code PASS{1, 4}, HORIZONTAL{1, 3}, END_OF_LINE{1, 12};
constexpr Code VERTICAL[] = {{2, 7}, {2, 6}, {2, 3}, {1, 1}, {3, 3}, {3, 6}, {3, 7}};  // -3 to 3
constexpr int SENTINELS = 4;  // changes at the right edge, so that a search always ends
constexpr int BURST = 8;
constexpr int RARE = 6;  // long runs are rare in a row if they are under one in so many

struct BitWriter {
  u8* next;
  u64 waiting = 0;
  int count = 0;

  // Holds up to 56 bits between flushes.
  void put(u32 bits, int length) {
    waiting = waiting << length | bits;
    count += length;
  }

  void put(Code code) { put(code.bits, code.length); }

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
// `b` moves by branches, which text and screens make predictable; by arithmetic, each step would
// wait for the loads of the one before.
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
      ++b;
      if (__builtin_expect(b[-2] > a0, 0)) b -= 2;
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

const ShortRuns& short_runs() {
  static const ShortRuns table;
  return table;
}

// The codes for a run of any length up to LONGEST_RUN, and then those of the vertical modes.
struct WholeCodes {
  static constexpr int V0 = LONGEST_RUN + 4;
  u32 of[2][V0 + 4] = {};  // by colour; an entry is bits << 5 | length

  constexpr WholeCodes() {
    for (const bool black : {false, true}) {
      const Code* codes = black ? BLACK_RUNS : WHITE_RUNS;
      for (int run = 0; run <= LONGEST_RUN; ++run) {
        const Code first = run < 64 ? Code{0, 0} : codes[63 + run / 64], last = codes[run % 64];
        of[black][run] =
            (first.bits << last.length | last.bits) << 5 | (first.length + last.length);
      }
      for (int i = 0; i < 7; ++i)
        of[black][V0 - 3 + i] = VERTICAL[i].bits << 5 | VERTICAL[i].length;
    }
  }
};
constexpr WholeCodes WHOLE_CODES;

// A row as the next one refers to it. Eight bytes must follow its pixels.
struct Reference {
  struct Word {
    u64 edges;
    int changes_to_its_end;
  };

  const u8* pixels;
  const int* changes;
  Word* words;

  // At least 57 pixels from x on, with the first in the highest bit.
  u64 pixels_from(int x) const {
    u64 word;
    std::memcpy(&word, pixels + (x >> 3), sizeof word);
    return __builtin_bswap64(word) << (x & 7);
  }

  void count_changes(int width) const {
    u64 before = 0;
    for (int x = 0, count = 0; x <= width; x += 64) {
      const u64 word = pixels_from(x),
                inside = width - x < 64 ? ~(~u64(0) >> (width - x)) : ~u64(0);
      const u64 edges = (word ^ (word >> 1 | before << 63)) & inside;
      words[x / 64] = {edges, count += __builtin_popcountll(edges)};
      before = word;
    }
  }

  int changes_before(int x) const {
    const Word& word = words[x >> 6];
    return word.changes_to_its_end - __builtin_popcountll(word.edges << (x & 63));
  }
};

// Codes a row with hardly a branch that depends on its dots, whose modes could not be predicted.
class ScatteredRow {
 public:
  ScatteredRow(const int* changes, Reference above, int width, BitWriter out)
      : first_(changes), above_(above), width_(width), out_(out) {
    above_.count_changes(width);
  }

  // Each colour takes the table only where most of its runs are short enough for that.
  template <bool SHORT_WHITE, bool SHORT_BLACK>
  [[gnu::always_inline]] BitWriter code(const int* end) {
    const ShortRuns& table = short_runs();
    const int* change = first_;
    put_any(change++, false, 0);
    for (; change + 5 < end; change += 2) {
      put<SHORT_BLACK>(change, true, table);
      put<SHORT_WHITE>(change + 1, false, table);
      out_.flush();
    }
    for (; change[-1] < width_ || owed_; ++change)
      put_any(change, (change - first_) & 1, lesser(change[-1] + 1, width_));
    return out_;
  }

 private:
  static constexpr int MOST_PASSES = 6;  // that fit between two flushes, beside the longest code

  template <bool IS_SHORT>
  [[gnu::always_inline]] void put(const int* change, bool black, const ShortRuns& table) {
    const int run = change[0] - change[-1];
    if (!IS_SHORT || __builtin_expect(run > ShortRuns::LONGEST, 0)) {
      out_.flush();
      return put_any(change, black, change[-1] + 1);
    }
    const u64 above = above_.pixels_from(change[-1]) >> 1 | u64(1) << 63;
    const u32 entry =
        (table.runs[black][run] & owed_) | (table.modes[black][above >> (59 - run)] & ~owed_);
    out_.put(entry >> 6, entry & 31);
    owed_ = int(entry << 26) >> 31;
  }

  // Counting the changes above gives b1 at once, as it stands before the passes and after them.
  // The search for it starts at `from`, which is just past a0.
  [[gnu::always_inline]] void put_any(const int* change, bool black, int from) {
    const auto of_colour = [&](int index) { return index + ((index ^ black) & 1); };
    const int a1 = change[0], first = of_colour(above_.changes_before(from));
    const int last = greater(first, of_colour(above_.changes_before(a1) - 1));
    int passes = (last - first) >> 1 & ~owed_;
    const int run = a1 - greater(change[-1], above_.changes[last - 1] & -(passes > 0));
    const int offset = a1 - above_.changes[last];
    const u32 is_vertical = -u32(u32(offset + 3) <= 6) & ~owed_;
    owed_ = ~(is_vertical | owed_);
    for (; __builtin_expect(passes > MOST_PASSES, 0); --passes) {
      out_.put(PASS);
      out_.flush();
    }
    out_.put(0x111111 >> (24 - 4 * passes), 4 * passes);
    out_.put(HORIZONTAL.bits & owed_, HORIZONTAL.length & owed_);
    if (__builtin_expect((run & ~is_vertical) > LONGEST_RUN, 0)) {
      out_.put_run(run, black ? BLACK_RUNS : WHITE_RUNS);
    } else {
      const int index = ((WholeCodes::V0 + offset) & is_vertical) | (run & ~is_vertical);
      out_.put(WHOLE_CODES.of[black][index] >> 5, WHOLE_CODES.of[black][index] & 31);
    }
    out_.flush();
  }

  const int* first_;
  Reference above_;
  int width_;
  BitWriter out_;
  u32 owed_ = 0;  // all ones if the next change ends the second run of a horizontal mode
};

// Picks the quickest coder for a row, by a sample of its runs. They all give the same bits.
void code_any_row(const int* row, const int* end, Reference above, int width, BitWriter& out) {
  int samples = 0, long_whites = 0, long_blacks = 0, specks = 0;
  for (const int* at = row + 2; at + 1 < end; at += (end - row) / 64 * 2 + 2, ++samples) {
    const int white = at[0] - at[-1], black = at[1] - at[0];
    long_whites += white > ShortRuns::LONGEST;
    long_blacks += black > ShortRuns::LONGEST;
    specks += lesser(white, black) == 1;
  }
  if (specks * 4 <= samples * 3) return code_row(row, above.changes, width, out);
  const bool short_white = long_whites * RARE < samples, short_black = long_blacks * RARE < samples;
  ScatteredRow coder(row, above, width, out);
  out = short_white && short_black ? coder.code<true, true>(end)
        : short_black              ? coder.code<false, true>(end)
                                   : coder.code<true, false>(end);
}

// A row that repeats the one above has a vertical mode for each change, and one for its end.
void code_repeated_row(int changes, BitWriter& out) {
  for (int left = changes + 1; left > 0; left -= 32) {
    out.put(~u32(0) >> greater(32 - left, 0), lesser(left, 32));
    out.flush();
  }
}

}  // namespace

std::vector<u8> code_group4(const u8* given, int height, int width, bool inverts) {
  const i64 row_bytes = (width + 7) / 8;
  const Buffer<u8> pair(2 * row_bytes + 8);  // this row and the one above, with 1 for black
  const i64 list = i64(width) + BURST + SENTINELS + 1;
  const Buffer<int> lists(2 * list);  // each starts with a change at column 0, before the first
  const Buffer<Reference::Word> words(width / 64 + 1);
  const Buffer<u8> line(4 * i64(width) + 64);
  u8 *pixels = &pair[0], *pixels_above = &pair[row_bytes];
  int *row = &lists[1], *above = &lists[list + 1];
  std::fill_n(above, SENTINELS, width);
  std::vector<u8> strip;
  BitWriter out{&line[0]};
  for (int y = 0, changes = 0; y < height; ++y) {
    const u8* __restrict source = given + y * row_bytes;
    if (y > 0 && std::memcmp(source, source - row_bytes, row_bytes) == 0) {
      code_repeated_row(changes, out);
    } else {
      for (i64 i = 0; i < row_bytes; ++i) pixels[i] = source[i] ^ -inverts;
      changes = find_changes(pixels, width, row) - row;
      code_any_row(row, row + changes, {pixels_above, above, &words[0]}, width, out);
      std::swap(row, above);
      std::swap(pixels, pixels_above);
    }
    strip.insert(strip.end(), &line[0], out.next);
    out.next = &line[0];
  }
  out.put(END_OF_LINE);
  out.put(END_OF_LINE);
  out.put({0, u8(-out.count & 7)});
  out.flush();
  strip.insert(strip.end(), &line[0], out.next);
  return strip;
}

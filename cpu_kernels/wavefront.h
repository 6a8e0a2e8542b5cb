// The schedule of causal diffusion. A task owns a band of 32 rows, and a vector lane one row. Each
// row runs LAG columns behind the row above, so one step decides a pixel in all of them. A band
// follows the band above across the page, and takes its last errors from the carry.
#pragma once

#include "buffer.h"
#include "kernels.h"
#include "simd.h"

namespace wavefront {

constexpr int ROWS = 32, VECTORS = ROWS / LANES;
// More than any filter needs: rows then start on whole bytes of packed output, and an error is
// read long after it was stored, when the load need not wait.
constexpr int LAG = 8, SKEW = LAG * (ROWS - 1);
constexpr int CHUNK = 256;                  // steps between two looks at the band above
constexpr int HISTORY = (LAG + 1) * REACH;  // steps that a tap can look back
constexpr int PITCH = ROWS + 16;            // a step's errors, after those of the rows above

// Where a tap finds its error, relative to the error of the pixel that gathers it.
inline int offset(const Tap& tap) { return -(tap.down * LAG + tap.right) * PITCH - tap.down; }

// One step of one vector of rows, as a rule sees it.
struct Step {
  const i16* errors;  // where these pixels' errors will go; see `offset`
  Vec left;           // the errors of the pixels to their left
  Vec tones;
  int row, x;  // of the first lane: its row in the band, and its column
};

struct Decisions {
  Vec white, errors;
};

// A rule is made for each band. It gives `Vec incoming(const Step&)`, and may keep the results.
struct Rule {
  void keep(const Step&, Vec) {}
};

// `decide` of portable.h, in every lane. A rule with a threshold of its own overloads this.
template <class AnyRule>
INLINE Decisions decide(const AnyRule& rule, const Step& step) {
  const Vec value = step.tones * FINE + clamp(rule.incoming(step), splat(-HALF), splat(HALF - 1));
  const Vec white = value > splat(HALF - 1);
  return {white, value - (white & splat(2 * HALF))};
}

class Band {
 public:
  Band(const Plane& plane, int first_row, int depth, Carry carry)
      : plane_(plane),
        first_row_(first_row),
        depth_(depth),
        carry_(carry),
        words_(ceil_div(plane.width + SKEW + CHUNK, 16 * LANES) * LANES),
        bits_(words_ * ROWS) {}

  // Takes steps `start` to `start + CHUNK`. The first row is then at that column.
  template <class AnyRule>
  void advance(int start, AnyRule& rule) {
    load_tones(start);
    std::memmove(errors_, errors_ + CHUNK * PITCH, HISTORY * PITCH * sizeof(i16));
    for (int up = 1; up <= depth_; ++up) {
      const i16* above = carry_ + i64(up - 1) * plane_.width;
      for (int step = start ? 0 : -HISTORY; step < CHUNK; ++step) {
        const int x = start + step + up * LAG;
        errors(step)[-up] = inside(x) ? above[x] : 0;
      }
    }
    if (start >= SKEW && start + CHUNK <= plane_.width)
      take_steps<false>(start, rule);
    else
      take_steps<true>(start, rule);
    for (int up = 1; up <= depth_; ++up) {
      i16* last = carry_ + i64(up - 1) * plane_.width;
      const int x = start - (ROWS - up) * LAG;
      const int end = lesser(CHUNK, plane_.width - x);
      for (int step = greater(-x, 0); step < end; ++step) last[x + step] = errors(step)[ROWS - up];
    }
  }

  void write() const {
    const int rows = lesser(ROWS, plane_.height - first_row_);
    std::vector<i16> skewed(8 * words_);
    for (int row = 0; row < rows; row += 8) {
      for (int word = 0; word < words_; word += LANES) {
        Vec eight_rows[8];
        load_columns(&bits_[i64(word) * ROWS + row], ROWS, eight_rows);
        UNROLL for (int i = 0; i < 8; ++i)
          store(&skewed[i * words_ + word], eight_rows[i]);
      }
      for (int i = 0; i < lesser(8, rows - row); ++i)
        plane_.write_bits(first_row_ + row + i,
                          reinterpret_cast<u8*>(&skewed[i * words_]) + (row + i) * LAG / 8);
    }
  }

 private:
  bool inside(int x) const { return unsigned(x) < unsigned(plane_.width); }
  i16* errors(int step) { return errors_ + (HISTORY + step) * PITCH + PITCH - ROWS; }

  void load_tones(int start) {
    alignas(64) i16 rows[LANES][CHUNK];
    for (int row = 0; row < ROWS; row += LANES) {
      for (int i = 0; i < LANES; ++i) {
        const int y = first_row_ + row + i;
        const int x = start - (row + i) * LAG;
        plane_.read_tones(y, x, CHUNK, rows[i]);
        plane_.prefetch(y, x + CHUNK, CHUNK);
      }
      for (int step = 0; step < CHUNK; step += 8) {
        Vec columns[8];
        load_columns(&rows[0][step], CHUNK, columns);
        UNROLL for (int i = 0; i < 8; ++i)
          store(&tones_[step + i][row], columns[i]);
      }
    }
  }

  template <bool AT_EDGE, class AnyRule>
  void take_steps(int start, AnyRule& rule) {
    const Vec first = splat(greater(-start, -SKEW));
    const Vec end = splat(clamp(plane_.width - start, -SKEW, CHUNK));
    Vec left[VECTORS], bits[VECTORS] = {};
    UNROLL for (int v = 0; v < VECTORS; ++v)
      left[v] = load(errors(-1) + v * LANES);
    for (int word = 0; word < CHUNK; word += 16) {
#pragma GCC unroll 1
      for (int at = word; at < word + 16; ++at) {
        UNROLL for (int v = 0; v < VECTORS; ++v) {
          const int row = v * LANES;
          const Step step{errors(at) + row, left[v], load(&tones_[at][row]), row,
                          start + at - row * LAG};
          const auto [white, made] = decide(std::as_const(rule), step);
          left[v] = made;
          if (AT_EDGE) {
            const Vec x = splat(at - row * LAG) - lane_numbers() * LAG;
            left[v] &= (x >= first) & (x < end);
          }
          store(errors(at) + row, left[v]);
          rule.keep(step, left[v]);
          bits[v] = Vec(Bits(bits[v]) * 2 - Bits(white));
        }
      }
      UNROLL for (int v = 0; v < VECTORS; ++v)
        store(&bits_[(start + word) / 16 * i64(ROWS) + v * LANES],
              Bits(bits[v]) << 8 | Bits(bits[v]) >> 8);
    }
  }

  const Plane& plane_;
  int first_row_, depth_;
  Carry carry_;
  i64 words_;
  Buffer<i16> bits_;  // for every 16 steps, two bytes of packed dots from each row
  alignas(64) i16 tones_[CHUNK][ROWS];
  alignas(64) i16 errors_[(HISTORY + CHUNK) * PITCH] = {};
};

// `make_rule(first_row)` gives the rule for a band.
template <class MakeRule>
void run(const Plane& plane, Workers& workers, const Taps& taps, Carry carry, MakeRule make_rule) {
  int depth = 0;
  for (const Tap& tap : taps) depth = greater(depth, tap.down);
  const int bands = ceil_div(plane.height, ROWS);
  const int steps = plane.width + SKEW;
  // Bands move in step, so a page fault in one would stall all. Take the faults first.
  workers.strips(plane.height, plane.strip_rows(), [&](int first, int end) {
    for (int y = first; y < end; ++y) plane.dots[y * plane.dots_row_step] = 0;
  });
  std::vector<Workers::Progress> steps_done(bands);
  workers.run(bands, [&](int index) {
    Band band(plane, index * ROWS, depth, carry);
    auto rule = make_rule(index * ROWS);
    for (int start = 0; start < steps; start += CHUNK) {
      if (index > 0) workers.wait(steps_done[index - 1], lesser(steps, start + CHUNK + LAG * ROWS));
      band.advance(start, rule);
      steps_done[index].reach(start + CHUNK);
    }
    band.write();
  });
}

}  // namespace wavefront

// Causal diffusion: four rules for the error that reaches a pixel, on the schedule of wavefront.h.
#include "wavefront.h"

namespace {

using namespace wavefront;

// Fixed weights. COUNT is the number of taps besides the left one, or more: spare ones weigh 0.
template <int COUNT>
class Weighted : public Rule {
 public:
  explicit Weighted(const Taps& taps) {
    int count = 0;
    std::fill(offsets_, offsets_ + COUNT, offset({1, 0, 0}));
    for (const Tap& tap : taps) {
      if (tap.down == 0 && tap.right == 1) {
        left_weight_ = splat(tap.weight);
        continue;
      }
      offsets_[count] = offset(tap);
      weights_[count++] = splat(tap.weight);
    }
  }

  INLINE Vec incoming(const Step& step) const {
    Vec sum{};
    UNROLL for (int i = 0; i < COUNT; ++i)
      sum += share(load(step.errors + offsets_[i]), weights_[i]);
    return sum + share(step.left, left_weight_);
  }

 private:
  i64 offsets_[COUNT];
  Vec weights_[COUNT] = {};
  Vec left_weight_{};
};

// Lee's weights: a random number plus each of the 2x2 mask values at the pixel, normalised. The
// first tap is the left one, and takes what the others' rounding leaves.
class Perturbed : public Rule {
 public:
  Perturbed(const Plane& plane, const Taps& taps, const i16* mask, int first_row) {
    for (int i = 0; i < 4; ++i) offsets_[i] = offset(taps[i]);
    for (int row = 0; row < ROWS; ++row) {
      const int y = plane.top + first_row + row;
      const u32 key = mix(plane.seed, y);
      key_low_[row] = i16(key - row % LANES * LAG);
      key_high_[row] = i16(key >> 16);
      for (int x = 0; x < 4; ++x)
        for (int i = 0; i < 4; ++i) {
          masks_[x][i][row] = mask[(y + i / 2) % 4 * 4 + (x + i % 2) % 4];
          totals_[x][row] += masks_[x][i][row];
        }
    }
  }

  INLINE Vec incoming(const Step& step) const {
    static_assert(LAG % 4 == 0, "every lane must be at the same column of the mask");
    const int row = step.row;
    const int x = step.x & 3;
    const Vec random = (mix16(load(key_low_ + row), load(key_high_ + row), splat(step.x)) & 7) + 1;
    const Vec scale = divide(splat(32767), random * 4 + load(totals_[x] + row));
    Vec sum{};
    Vec rest = splat(32767);
    UNROLL for (int i = 1; i < 4; ++i) {
      const Vec weight = (random + load(masks_[x][i] + row)) * scale;
      sum += share(load(step.errors + offsets_[i]), weight);
      rest -= weight;
    }
    return sum + share(step.left, rest);
  }

 private:
  i64 offsets_[4];
  i16 key_low_[ROWS], key_high_[ROWS], masks_[4][4][ROWS], totals_[4][ROWS] = {};
};

// Wu's tables. A field is (source, shift, bits, size): those bits of the source's 8-bit code join
// the index, and a size ends a table of that many entries. Source -1 is the pixel.
struct ByTables : Rule {
  const Taps& taps;
  const int *fields, *fields_end;
  const i16* entries;
  int pixel_mask;

  Vec incoming(const Step& step) const {
    const Vec pixel = step.tones >> 3;
    Vec sum = -(pixel & i16(pixel_mask)) * 8 * FINE;  // the schedule adds the pixel itself
    Vector<int> index{};
    const i16* table = entries;
    for (const int* field = fields; field < fields_end; field += 4) {
      const Vec code =
          field[0] < 0 ? pixel : (load(step.errors + offset(taps[field[0]])) + 8192) >> 6;
      const Vec bits = code >> field[1] & i16((1 << field[2]) - 1);
      index = index << field[2] | __builtin_convertvector(bits, Vector<int>);
      if (!field[3]) continue;
      i16 found[LANES];
      for (int lane = 0; lane < LANES; ++lane) found[lane] = table[index[lane]];
      sum += load(found);
      table += field[3];
      index = Vector<int>{};
    }
    return sum;
  }
};

// Sharma's rule: the causal taps, plus their mirror images over the errors of the pass before.
// Both planes of errors have a margin of zeros to the right and below.
class TwoWay {
 public:
  TwoWay(const Plane& plane, const Taps& taps, const i16* before, i16* now, int first_row)
      : causal_(taps),
        width_(plane.width),
        rows_(lesser(ROWS, plane.height - first_row)),
        pitch_(pitch(plane)),
        errors_(now + first_row * pitch_),
        mirrored_(rows_ * pitch_) {
    for (int row = 0; row < rows_; ++row)
      for (int x = 0; x < width_; x += LANES) {
        const i16* here = before + (first_row + row) * pitch_ + x;
        Vec sum{};
        for (const Tap& tap : taps)
          sum += share(load(here + tap.down * pitch_ + tap.right), splat(tap.weight));
        store(&mirrored_[row * pitch_ + x], sum);
      }
  }

  static i64 pitch(const Plane& plane) { return plane.width + LANES + REACH; }

  Vec incoming(const Step& step) const {
    i16 mirrored[LANES] = {};
    for_lanes(step, [&](int lane, i64 at) { mirrored[lane] = mirrored_[at]; });
    return causal_.incoming(step) + load(mirrored);
  }

  void keep(const Step& step, Vec errors) {
    for_lanes(step, [&](int lane, i64 at) { errors_[at] = errors[lane]; });
  }

 private:
  template <class Body>
  void for_lanes(const Step& step, Body body) const {
    for (int lane = 0; lane < lesser(LANES, rows_ - step.row); ++lane)
      if (int x = step.x - lane * LAG; unsigned(x) < unsigned(width_))
        body(lane, (step.row + lane) * pitch_ + x);
  }

  Weighted<11> causal_;
  int width_, rows_;
  i64 pitch_;
  i16* errors_;
  std::vector<i16> mirrored_;
};

}  // namespace

void diffuse_weighted(const Plane& plane, Workers& workers, const Taps& taps, Carry carry) {
  auto with = [&](auto rule) { run(plane, workers, taps, carry, [&](int) { return rule; }); };
  const size_t others = taps.size() - (taps[0].down == 0 && taps[0].right == 1);
  if (others <= 3) return with(Weighted<3>(taps));
  if (others <= 6) return with(Weighted<6>(taps));
  if (others <= 11) return with(Weighted<11>(taps));
  with(Weighted<2 * REACH*(REACH + 1)>(taps));
}

void diffuse_perturbed(const Plane& plane, Workers& workers, const Taps& taps, Carry carry,
                       const i16* mask) {
  run(plane, workers, taps, carry, [&](int row) { return Perturbed(plane, taps, mask, row); });
}

void diffuse_by_tables(const Plane& plane, Workers& workers, const Taps& taps, Carry carry,
                       const int* fields, int field_count, const i16* entries, int pixel_mask) {
  const ByTables rule{{}, taps, fields, fields + 4 * field_count, entries, pixel_mask};
  run(plane, workers, taps, carry, [&](int) { return rule; });
}

void diffuse_two_way(const Plane& plane, Workers& workers, const Taps& taps, int passes) {
  const i64 size = (plane.height + REACH) * TwoWay::pitch(plane);
  const Buffer<i16> errors(2 * size);
  i16 *before = &errors[0], *now = &errors[size];
  for (int pass = 0; pass < passes; ++pass) {
    std::vector<i16> carry(REACH * i64(plane.width));
    run(plane, workers, taps, carry.data(),
        [&](int row) { return TwoWay(plane, taps, before, now, row); });
    std::swap(before, now);
  }
}

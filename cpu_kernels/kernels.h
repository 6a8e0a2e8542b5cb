// The operations. `backends/numpy` is their readable definition.
#pragma once

#include <vector>

#include "planes.h"
#include "preparing.h"
#include "workers.h"

// An error goes `down` rows down and `right` columns right.
struct Tap {
  int down, right, weight;
};

using Taps = std::vector<Tap>;

// The errors of the REACH rows above a band, `width` to a row. Diffusion leaves its last rows here.
using Carry = i16*;

// Output `i` is the sum over `taps` inputs from `first[i]` on, by row `i` of `weights`.
struct Resampling {
  const int* first;
  const i16* weights;
  int taps;
};

struct ColourTable {
  const u16* nodes;  // each has a value for every plane of the output, padded to a multiple of 4
  const i64* exact_colours;
  const u16* exact_values;
  int exact_count;
  bool greys_on_black;
  const Area* photo_areas;  // where a grey goes by the table all the same
  int photo_count;

  // Whether the edge of a photograph lies between two columns of a row.
  bool differs_along(int y, int first, int end) const {
    return std::any_of(photo_areas, photo_areas + photo_count, [&](const Area& area) {
      return area.has_row(y) &&
             ((first < area.left && area.left < end) || (first < area.right && area.right < end));
    });
  }
};

// The operation says when its tables are no more than arithmetic, which is several times as quick.
struct ToneTables {
  const u16* tables;  // for each plane, an entry for each value
  bool wide;          // whether the results have 16 bits
  bool inverts;       // every table only inverts
  int even_levels;    // if not 0, every table splits values between so many evenly spaced levels
};

// A matrix for each plane, or fewer that they take in turn, in the units of the values.
struct Matrices {
  static constexpr int CHUNK = 32;  // each row goes on for so many columns past its period

  const void* thresholds;
  int count, rows, columns;

  int period() const { return columns - CHUNK; }

  template <class T>
  const T* row(int plane, int page_row) const {
    return static_cast<const T*>(thresholds) +
           (i64(plane % count) * rows + page_row % rows) * columns;
  }
};

// Writes a plane that is only black and white, as a page of text is, with no working memory.
// Returns whether it was one.
inline bool write_if_solid(const Plane& plane, Workers& workers) {
  std::atomic<bool> solid{true};
  workers.share_rows(plane.height, [&](int first, int end) {
    auto write = [&](int y, const u8* bits) { plane.write_bits(y, bits); };
    if (solid && !plane.pack_if_solid(first, end, write)) solid = false;
  });
  return solid;
}

// These are compiled for each instruction set.

void map_colours(const Planes& in, Workers&, const Planes& out, const ColourTable*);
void luma(const Planes& in, Workers&, const Planes& out);
void resample_across(const Planes& in, Workers&, const Planes& out, Resampling);
void resample_down(const Planes& in, Workers&, const Planes& out, Resampling);
void map_tones(const Planes& in, Workers&, const Planes& out, const ToneTables*);
void limit_ink(const Planes& in, Workers&, const Planes& out, int limit, int black_plane);
void sharpen(const Plane&, Workers&, int amount, u16* out);

// The work of `map_colours` and `map_tones` on one row, for `screen_through`.
void map_colours_in_row(const Planes& in, const Planes& out, const ColourTable&, int y);
void map_tones_in_row(const Planes& in, const Planes& out, const ToneTables&, int y);

void screen(const Plane&, Workers&, Matrices);
// Either table may be null. `dots` are packed.
void screen_through(const Planes& in, Workers&, const Planes& dots, const ColourTable*,
                    const ToneTables*, Matrices);
void diffuse_weighted(const Plane&, Workers&, const Taps&, Carry);
void diffuse_perturbed(const Plane&, Workers&, const Taps&, Carry, const i16* mask);
void diffuse_trained(const Plane&, Workers&, const Taps&, Carry, const signed char* table,
                     const i16* noise);
void diffuse_by_tables(const Plane&, Workers&, const Taps&, Carry, const int* fields,
                       int field_count, const i16* entries, int pixel_mask);
void diffuse_two_way(const Plane&, Workers&, const Taps&, int passes);
void block_med_budget(const Plane&, Workers&);
void block_med_quotas(const Plane&, Workers&, const i16* noise, int most_lean, int rounds);
void refine(const Plane&, Workers&, const u8* packed_dots, const i16* eye, int passes, int swaps);
void refine_for_printer(const Plane&, Workers&, const u8* packed_dots, const u8* table,
                        const int* eye, int passes, int least_gain);
void join_levels(const Plane&, Workers&, const u8* packed_dots, const u16* level_pairs,
                 int even_levels);

void palette_diffuse(const Planes& totals, Workers&, u8* indices, const Taps&, Carry);
void palette_refine(const Planes& totals, Workers&, u8* indices, const int* colours,
                    const int* eyes, int passes, int coloured);

// One strip of CCITT Group 4. Rows are packed, with 1 for black.
std::vector<u8> code_group4(const u8* rows, int height, int width, bool inverts);

// The kernels above, as the module that makes this table has them.
struct VectorKernels {
#define KERNEL(name) decltype(&::name) name = &::name
  KERNEL(map_colours);
  KERNEL(luma);
  KERNEL(resample_across);
  KERNEL(resample_down);
  KERNEL(map_tones);
  KERNEL(limit_ink);
  KERNEL(sharpen);
  KERNEL(screen);
  KERNEL(screen_through);
  KERNEL(diffuse_weighted);
  KERNEL(diffuse_perturbed);
  KERNEL(diffuse_trained);
  KERNEL(diffuse_by_tables);
  KERNEL(diffuse_two_way);
  KERNEL(block_med_budget);
  KERNEL(block_med_quotas);
  KERNEL(refine);
  KERNEL(refine_for_printer);
  KERNEL(join_levels);
  KERNEL(palette_diffuse);
  KERNEL(palette_refine);
  KERNEL(code_group4);
#undef KERNEL
};

inline const VectorKernels* vector_kernels() {
  static const VectorKernels kernels;
  return &kernels;
}

// These gain nothing from vectors, and are compiled once.

void diffuse_serpentine(const Plane&, Workers&, const Taps&, Carry, const i16* weights_by_level);
void diffuse_vector(const Plane& red, Workers&, const Plane& green, const Plane& blue, const Taps&,
                    Carry, const i16* matrices);
void diffuse_by_class(const Plane&, Workers&, const i16* classes, int side);
void diffuse_hilbert(const Plane&, Workers&);
void frame_med(const Plane&, Workers&, bool random_ties);
void window_med(const Plane&, Workers&, const i16* noise, bool both_colours);
void unpack(const Plane&, Workers&);

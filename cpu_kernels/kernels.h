// The operations. `backends/numpy` is their readable definition.
#pragma once

#include <vector>

#include "planes.h"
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

void map_colours(const Planes& in, Workers&, const Planes& out, ColourTable);
void luma(const Planes& in, Workers&, const Planes& out);
void resample_across(const Planes& in, Workers&, const Planes& out, Resampling);
void resample_down(const Planes& in, Workers&, const Planes& out, Resampling);
void map_tones(const Planes& in, Workers&, const Planes& out, const u16* tables);
void limit_ink(const Planes& in, Workers&, const Planes& out, int limit);
void sharpen(const Plane&, Workers&, int amount, u16* out);

// `thresholds` are in the units of the plane's values.
void screen(const Plane&, Workers&, const void* thresholds, int rows, int columns);
void diffuse_weighted(const Plane&, Workers&, const Taps&, Carry);
void diffuse_perturbed(const Plane&, Workers&, const Taps&, Carry, const i16* mask);
void diffuse_by_tables(const Plane&, Workers&, const Taps&, Carry, const int* fields,
                       int field_count, const i16* entries, int pixel_mask);
void diffuse_two_way(const Plane&, Workers&, const Taps&, int passes);
void block_med_budget(const Plane&, Workers&);
void block_med_quotas(const Plane&, Workers&, const i16* noise, int rounds);
void refine(const Plane&, Workers&, const u8* packed_dots, const i16* eye, int passes, int swaps);
void join_levels(const Plane&, Workers&, const u8* packed_dots, const u16* level_pairs);

void palette_diffuse(const Planes& totals, Workers&, u8* indices, const Taps&, Carry);
void palette_refine(const Planes& totals, Workers&, u8* indices, const int* colours,
                    const int* eyes, int passes);

struct VectorKernels {
  decltype(&::map_colours) map_colours;
  decltype(&::luma) luma;
  decltype(&::resample_across) resample_across;
  decltype(&::resample_down) resample_down;
  decltype(&::map_tones) map_tones;
  decltype(&::limit_ink) limit_ink;
  decltype(&::sharpen) sharpen;
  decltype(&::screen) screen;
  decltype(&::diffuse_weighted) diffuse_weighted;
  decltype(&::diffuse_perturbed) diffuse_perturbed;
  decltype(&::diffuse_by_tables) diffuse_by_tables;
  decltype(&::diffuse_two_way) diffuse_two_way;
  decltype(&::block_med_budget) block_med_budget;
  decltype(&::block_med_quotas) block_med_quotas;
  decltype(&::refine) refine;
  decltype(&::join_levels) join_levels;
  decltype(&::palette_diffuse) palette_diffuse;
  decltype(&::palette_refine) palette_refine;
};

// Those of the module that calls it.
inline const VectorKernels* vector_kernels() {
  static const VectorKernels kernels{map_colours,
                                     luma,
                                     resample_across,
                                     resample_down,
                                     map_tones,
                                     limit_ink,
                                     sharpen,
                                     screen,
                                     diffuse_weighted,
                                     diffuse_perturbed,
                                     diffuse_by_tables,
                                     diffuse_two_way,
                                     block_med_budget,
                                     block_med_quotas,
                                     refine,
                                     join_levels,
                                     palette_diffuse,
                                     palette_refine};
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

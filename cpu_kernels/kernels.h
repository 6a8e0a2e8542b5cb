// The operations. `backends/numpy` is their readable definition.
#pragma once

#include <vector>

#include "plane.h"
#include "workers.h"

// An error goes `down` rows down and `right` columns right.
struct Tap {
  int down, right, weight;
};

using Taps = std::vector<Tap>;

// The errors of the REACH rows above a band, `width` to a row. Diffusion leaves its last rows here.
using Carry = i16*;

void screen(const Plane&, Workers&, const i16* thresholds, int rows, int columns);
void sharpen(const Plane&, Workers&, int amount, u16* out);

void diffuse_weighted(const Plane&, Workers&, const Taps&, Carry);
void diffuse_perturbed(const Plane&, Workers&, const Taps&, Carry, const i16* mask);
void diffuse_by_tables(const Plane&, Workers&, const Taps&, Carry, const int* fields,
                       int field_count, const i16* entries, int pixel_mask);
void diffuse_two_way(const Plane&, Workers&, const Taps&, int passes);

void diffuse_serpentine(const Plane&, Workers&, const Taps&, Carry, const i16* weights_by_level);
void diffuse_vector(const Plane& red, Workers&, const Plane& green, const Plane& blue, const Taps&,
                    Carry, const i16* matrices);
void diffuse_by_class(const Plane&, Workers&, const i16* classes, int side);
void diffuse_hilbert(const Plane&, Workers&);

void block_med_budget(const Plane&, Workers&);
void block_med_quotas(const Plane&, Workers&, const i16* noise, int rounds);
void frame_med(const Plane&, Workers&, bool random_ties);
void window_med(const Plane&, Workers&, bool both_colours);

void refine(const Plane&, Workers&, const u8* packed_dots, const i16* eye, int passes, int swaps);

// The rule of trained diffusion, for one pixel or for a vector of them. docs/trained.md explains
// it, and `operations/trained.py` is the Python twin.
#pragma once

#include "portable.h"

namespace trained {

constexpr int ONE = 2 * WHITE;  // a dot, in the units of an error
constexpr int CLASSES = 16;     // of pixel; an error's four lowest bits hold its pixel's class
constexpr int SOLID = 0, FIRST_TONE = 4;  // classes 1 to 3 have a solid to the left, above or both
constexpr int FAINT = 128;                // from a solid; beside one, a tone under this is screened

// The table has a row of CLASSES weights for each of these. Taps are in the order of Jarvis's.
constexpr int TAP_COUNT = 12, LEFT = 0, ABOVE = 4;
constexpr int NEAR_ROW = TAP_COUNT, TONE_ROW = NEAR_ROW + 4, NOISE_ROW = TONE_ROW + 1,
              CHECKER_ROW = NOISE_ROW + 1, TABLE_ROWS = CHECKER_ROW + 1;
constexpr int CHECKER = 1024;  // what a checkerboard adds to the decision, at a weight of 1

// Each of the four nearest taps has a second weight, in the decision alone.
PORTABLE int near_tap(int index) { return index ? ABOVE - 2 + index : LEFT; }

// The class of a pixel that has no solid beside it. Classes are narrowest near the solids.
template <class T>
PORTABLE T tone_class(T from_solid) {
  const T zero{};
  return FIRST_TONE + lesser(from_solid >> 5, zero + 4) +
         clamp((from_solid >> 6) - 2, zero, zero + 2) +
         clamp((from_solid >> 7) - 2, zero, zero + 4) + clamp(from_solid - 959, zero, zero + 1);
}

// 0 if neither of these errors is a solid's, and else the class of the pixel that they adjoin. A
// faint pixel gets the first tone's class, a screen, since no error could build up along a
// hairline.
template <class T>
PORTABLE T rim_class(T left, T above, T from_solid) {
  const T zero{}, rim = 3 - lesser(left & 15, zero + 1) - 2 * lesser(above & 15, zero + 1);
  return rim > 0 && from_solid < FAINT ? zero + FIRST_TONE : rim;
}

// How far a tone is over its threshold in the blue noise, which soon saturates. It counts most near
// the solids, where dots are too far apart for twelve taps to space them.
template <class T>
PORTABLE T over_noise(T tone, T threshold) {
  const T most = greater(8 - (lesser(tone, WHITE - tone) >> 6), T{} + 1);
  return clamp(tone - threshold, -most, most) * 256;
}

// The nearest error that has this class in its lowest bits.
template <class T>
PORTABLE T marked(T error, T own_class) {
  return ((error - own_class + CLASSES / 2) & -CLASSES) + own_class;
}

}  // namespace trained

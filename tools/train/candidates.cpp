// Trained diffusion with 16 tables at once, one in each lane of a vector.
#include <vector>

#include "trained.h"

using namespace trained;
using Lanes = i16 __attribute__((vector_size(32), aligned(2)));
using Wide = int __attribute__((vector_size(64), aligned(4)));

struct Table {
  Lanes weights[TABLE_ROWS][CLASSES];
};

static Lanes weighed(Lanes value, Lanes weight) {
  const Wide product = __builtin_convertvector(value, Wide) * __builtin_convertvector(weight, Wide);
  return __builtin_convertvector((product + 64) >> 7, Lanes);
}

// Bit i of `dots` is set where table i makes white. `error_sums` gets each table's total error.
extern "C" void halftone(const i16* tones, const i16* noise, int height, int width,
                         const Table* table, u16* dots, Wide* error_sums) {
  constexpr int DOWN[] = {0, 0, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2};
  constexpr int RIGHT[] = {1, 2, -2, -1, 0, 1, 2, -2, -1, 0, 1, 2};
  const int pitch = width + 4;
  std::vector<i16> stored(3 * pitch * 16);
  auto error = [&](int y, int x) -> Lanes& {
    return *reinterpret_cast<Lanes*>(&stored[((y + 3) % 3 * pitch + x + 2) * 16]);
  };
  for (int y = 0; y < height; ++y) {
    Lanes* sources[TAP_COUNT];
    for (int i = 0; i < TAP_COUNT; ++i) sources[i] = &error(y - DOWN[i], -RIGHT[i]);
    for (int x = 0; x < width; ++x) {
      const int tone = tones[y * width + x], from_solid = lesser(tone, WHITE - tone);
      const int rim = rim_class<int>(sources[LEFT][x][0], sources[ABOVE][x][0], from_solid);
      const int own = from_solid == 0 ? SOLID : rim ? rim : tone_class(from_solid);
      auto by_own = [&](int value, int row) {
        return weighed(Lanes{} + i16(value), table->weights[row][own]);
      };
      Lanes incoming{};
      for (int i = 0; i < TAP_COUNT; ++i)
        incoming += weighed(sources[i][x], table->weights[i][sources[i][x][0] & 15]);
      incoming = clamp<Lanes>(incoming, Lanes{} - ONE, Lanes{} + ONE);
      Lanes decision = incoming + by_own(4 * tone - ONE, TONE_ROW) +
                       by_own(over_noise<int>(tone, noise[y * width + x]), NOISE_ROW) +
                       by_own((x + y) % 2 ? -CHECKER : CHECKER, CHECKER_ROW);
      for (int i = 0; i < 4; ++i)
        decision += weighed(sources[near_tap(i)][x], table->weights[NEAR_ROW + i][own]);
      const Lanes white = (own == SOLID ? Lanes{} + i16(tone) : decision) > 0;
      const Lanes left =
          marked<Lanes>(incoming + i16(2 * tone) - (white & ONE), Lanes{} + i16(own));
      error(y, x) = left;
      *error_sums += __builtin_convertvector(left, Wide);
      const Lanes bits = white & Lanes{1,   2,   4,    8,    16,   32,   64,    128,
                                       256, 512, 1024, 2048, 4096, 8192, 16384, -32768};
      u16 all = 0;
      for (int lane = 0; lane < 16; ++lane) all |= bits[lane];
      dots[y * width + x] = all;
    }
  }
}

// Resampling along one axis, four taps at a time. 16-bit values are centred on zero, so that every
// product is of two signed 16-bit numbers.
#include "kernels.h"
#include "preparing.h"
#include "simd.h"

namespace {

constexpr int GROUP = 4;  // taps come in multiples of this

template <class T>
constexpr int CENTRE = sizeof(T) == 2 ? 32768 : 0;

template <class T>
void write_sums(const int* __restrict sums, int count, T* __restrict out) {
  for (int x = 0; x < count; ++x) out[x] = resampled(sums[x] + (CENTRE<T> << TAP_BITS), T(-1));
}

template <class T>
void across(const Planes& in, const Planes& out, const Resampling& how, int first_row, int end) {
  constexpr int OUTPUTS = LANES / GROUP, CHUNK = 256;
  std::vector<i16> row(in.width + how.taps);
  for (int plane = 0; plane < in.count; ++plane)
    for (int y = first_row; y < end; ++y) {
      in.plane(plane).read(y, 0, in.width, row.data(), [](int value) { return value - CENTRE<T>; });
      for (int left = 0; left < out.width; left += CHUNK) {
        const int count = lesser(CHUNK, out.width - left);
        alignas(64) i16 values[CHUNK][GROUP] = {}, weights[CHUNK][GROUP] = {};
        alignas(64) int halves[CHUNK][2] = {}, sums[CHUNK];
        for (int tap = 0; tap < how.taps; tap += GROUP) {
          const i16 *from = row.data() + tap, *own = how.weights + i64(left) * how.taps + tap;
          const int* first = how.first + left;
          for (int i = 0; i < count; ++i) store(values[i], load<u64>(from + first[i]));
          if (how.taps == GROUP)
            std::memcpy(weights, own, count * sizeof weights[0]);
          else
            for (i64 i = 0; i < count; ++i) store(weights[i], load<u64>(own + i * how.taps));
          for (int i = 0; i < count; i += OUTPUTS)
            store(halves[i],
                  load<Pairs>(halves[i]) + multiply_pairs(load(values[i]), load(weights[i])));
        }
        for (int i = 0; i < CHUNK; ++i) sums[i] = halves[i][0] + halves[i][1];
        write_sums(sums, count, out.row<T>(plane, y) + left);
      }
    }
}

template <class T>
void down(const Planes& in, const Planes& out, const Resampling& how, int first_row, int end) {
  const int width = in.width;
  std::vector<int> row(width);
  int* __restrict sums = row.data();
  for (int plane = 0; plane < in.count; ++plane)
    for (int y = first_row; y < end; ++y) {
      std::fill_n(sums, width, 0);
      for (int tap = 0; tap < how.taps; tap += GROUP) {
        const T* rows[GROUP];
        i16 weights[GROUP];
        for (int i = 0; i < GROUP; ++i) {
          rows[i] = in.row<T>(plane, lesser(how.first[y] + tap + i, in.height - 1));
          weights[i] = how.weights[i64(y) * how.taps + tap + i];
        }
        for (int x = 0; x < width; ++x) {
          UNROLL for (int i = 0; i < GROUP; ++i)
            sums[x] += i16(rows[i][x] - CENTRE<T>) * weights[i];
        }
      }
      write_sums(sums, width, out.row<T>(plane, y));
    }
}

}  // namespace

void resample_across(const Planes& in, Workers& workers, const Planes& out, Resampling how) {
  workers.share_rows(out.height, [&](int first, int end) {
    (in.wide ? across<u16> : across<u8>)(in, out, how, first, end);
  });
}

// The columns of `in` must be adjacent.
void resample_down(const Planes& in, Workers& workers, const Planes& out, Resampling how) {
  workers.share_rows(out.height, [&](int first, int end) {
    (in.wide ? down<u16> : down<u8>)(in, out, how, first, end);
  });
}

// Resampling along one axis, four taps at a time. 16-bit values are centred on zero, so that every
// product is of two signed 16-bit numbers.
#include "kernels.h"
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

#ifdef __AVX2__
// Enlarging 8-bit values. The taps of four outputs then lie within 16 bytes, and two shuffles of
// those bytes put them in order.
class Enlarger {
 public:
  static bool suits(const Planes& in, const Planes& out, const Resampling& how) {
    return !in.wide && how.taps == GROUP && in.width <= out.width;
  }

  Enlarger(const Resampling& how, int outputs) : groups_(ceil_div(outputs, 32) * 4) {
    for (int i = 0; i < ceil_div(outputs, 32) * 32; ++i) {
      const int output = lesser(i, outputs - 1);
      Group& group = groups_[i / 8];
      int& start = group.starts[i % 8 / 4];
      if (i % 4 == 0) start = how.first[output];
      for (int tap = 0; tap < GROUP; ++tap) {
        const int lane = i % 8 * 2 + tap % 2;
        group.shuffles[tap / 2][lane] = 0x8000 | (how.first[output] - start + tap);
        group.weights[tap / 2][lane] = how.weights[output * GROUP + tap];
      }
    }
  }

  // Both rows have 32 bytes to spare.
  void enlarge(const u8* in, int outputs, u8* out) const {
    const __m256i order = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
    for (int x = 0; x < outputs; x += 32) {
      const Group* four = &groups_[x / 8];
      const __m256i first = _mm256_packs_epi32(four[0].sums(in), four[1].sums(in));
      const __m256i second = _mm256_packs_epi32(four[2].sums(in), four[3].sums(in));
      store(out + x, _mm256_permutevar8x32_epi32(_mm256_packus_epi16(first, second), order));
    }
  }

 private:
  // Eight outputs. Each array has their first two taps, and then their last two.
  struct Group {
    u16 shuffles[2][16];
    i16 weights[2][16];
    int starts[2];

    INLINE __m256i sums(const u8* in) const {
      const __m256i bytes =
          _mm256_setr_m128i(load<__m128i>(in + starts[0]), load<__m128i>(in + starts[1]));
      __m256i sums = _mm256_set1_epi32(1 << (TAP_BITS - 1));
      UNROLL for (int half = 0; half < 2; ++half) {
        const __m256i taps = _mm256_shuffle_epi8(bytes, load<__m256i>(shuffles[half]));
        sums = _mm256_add_epi32(sums, _mm256_madd_epi16(taps, load<__m256i>(weights[half])));
      }
      return _mm256_srai_epi32(sums, TAP_BITS);
    }
  };

  Buffer<Group> groups_;
};

void enlarge_across(const Planes& in, Workers& workers, const Planes& out, const Resampling& how) {
  const Enlarger enlarger(how, out.width);
  workers.share_rows(out.height, [&](int first, int end) {
    std::vector<u8> narrow(in.width + 32), wide(out.width + 32);
    for (int plane = 0; plane < in.count; ++plane)
      for (int y = first; y < end; ++y) {
        in.plane(plane).read(y, 0, in.width, narrow.data(), [](u8 value) { return value; });
        enlarger.enlarge(narrow.data(), out.width, wide.data());
        std::copy_n(wide.data(), out.width, out.row<u8>(plane, y));
      }
  });
}
#endif

#ifdef __AVX2__
constexpr int DOWN_AT_ONCE = 32;

// 32 outputs from four rows of 8-bit values. Packing undoes the order that unpacking left.
INLINE void weigh_rows(const u8* const (&rows)[GROUP], const i16 (&weights)[GROUP], int x,
                       u8* out) {
  const __m256i zero = _mm256_setzero_si256();
  __m256i sums[4];
  UNROLL for (__m256i& sum : sums)
    sum = _mm256_set1_epi32(1 << (TAP_BITS - 1));
  UNROLL for (int tap = 0; tap < GROUP; tap += 2) {
    const __m256i upper = load<__m256i>(rows[tap] + x);
    const __m256i lower = load<__m256i>(rows[tap + 1] + x);
    const __m256i pair = _mm256_set1_epi32(load<int>(weights + tap));
    const __m256i left = _mm256_unpacklo_epi8(upper, lower);
    const __m256i right = _mm256_unpackhi_epi8(upper, lower);
    const __m256i values[] = {_mm256_unpacklo_epi8(left, zero), _mm256_unpackhi_epi8(left, zero),
                              _mm256_unpacklo_epi8(right, zero), _mm256_unpackhi_epi8(right, zero)};
    UNROLL for (int i = 0; i < 4; ++i)
      sums[i] = _mm256_add_epi32(sums[i], _mm256_madd_epi16(values[i], pair));
  }
  UNROLL for (__m256i& sum : sums)
    sum = _mm256_srai_epi32(sum, TAP_BITS);
  store(out + x, _mm256_packus_epi16(_mm256_packs_epi32(sums[0], sums[1]),
                                     _mm256_packs_epi32(sums[2], sums[3])));
}
#else
constexpr int DOWN_AT_ONCE = LANES;

// LANES outputs from four rows of 8-bit values. Even and odd columns have a 32-bit sum each.
INLINE void weigh_rows(const u8* const (&rows)[GROUP], const i16 (&weights)[GROUP], int x,
                       u8* out) {
  Pairs even = Pairs{} + (1 << (TAP_BITS - 1));
  Pairs odd = even;
  UNROLL for (int tap = 0; tap < GROUP; tap += 2) {
    const Pairs upper = Pairs(__builtin_convertvector(load<Vector<u8> >(rows[tap] + x), Vec));
    const Pairs lower = Pairs(__builtin_convertvector(load<Vector<u8> >(rows[tap + 1] + x), Vec));
    const Vec pair = Vec(Pairs{} + load<int>(weights + tap));
    even += multiply_pairs(Vec((upper & 0xFFFF) | lower << 16), pair);
    odd += multiply_pairs(Vec(upper >> 16 | (lower & ~0xFFFF)), pair);
  }
  const Vec sums = Vec((even >> TAP_BITS & 0xFFFF) | (odd << (16 - TAP_BITS) & ~0xFFFF));
  store(out + x, __builtin_convertvector(clamp(sums, Vec{}, splat(255)), Vector<u8>));
}
#endif

// For 8-bit values, one group of taps, and rows of at least DOWN_AT_ONCE.
void enlarge_down(const Planes& in, const Planes& out, const Resampling& how, int first, int end) {
  for (int plane = 0; plane < in.count; ++plane)
    for (int y = first; y < end; ++y) {
      const u8* rows[GROUP];
      i16 weights[GROUP];
      for (int tap = 0; tap < GROUP; ++tap) {
        rows[tap] = in.row<u8>(plane, lesser(how.first[y] + tap, in.height - 1));
        weights[tap] = how.weights[i64(y) * GROUP + tap];
      }
      u8* const to = out.row<u8>(plane, y);
      const int last = in.width - DOWN_AT_ONCE;
      for (int x = 0; x < last; x += DOWN_AT_ONCE) weigh_rows(rows, weights, x, to);
      weigh_rows(rows, weights, last, to);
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
#ifdef __AVX2__
  if (Enlarger::suits(in, out, how)) return enlarge_across(in, workers, out, how);
#endif
  workers.share_rows(out.height, [&](int first, int end) {
    (in.wide ? across<u16> : across<u8>)(in, out, how, first, end);
  });
}

// The columns of `in` must be adjacent.
void resample_down(const Planes& in, Workers& workers, const Planes& out, Resampling how) {
  const bool enlarges = how.taps == GROUP && in.width >= DOWN_AT_ONCE;
  const auto resample = in.wide ? down<u16> : enlarges ? enlarge_down : down<u8>;
  workers.share_rows(out.height, [&](int first, int end) { resample(in, out, how, first, end); });
}

// All the planes of a band of values, for the kernels that prepare a page.
#pragma once

#include "plane.h"

struct Planes {
  static constexpr int RUN = 128;  // pixels that are tested for flatness together

  int count, height, width;
  void* data;
  bool wide;  // 16-bit values
  i64 plane_step, row_step, column_step;
  int top = 0;  // where it lies on the page
  int left = 0;

  template <class T>
  T* row(int plane, int y) const {
    return static_cast<T*>(data) + plane * plane_step + y * row_step;
  }

  // A stretch of one row.
  Planes part(int y, int x, int length) const {
    Planes part = *this;
    part.data = static_cast<char*>(data) + (y * row_step + x * column_step) * (1 + wide);
    part.height = 1;
    part.width = length;
    part.top += y;
    part.left += x;
    return part;
  }

  // Calls `body(T())` with the type of the values.
  template <class Body>
  void with_type(Body body) const {
    wide ? body(u16()) : body(u8());
  }

  // Whether `length` pixels from (y, x) are all one colour. It may miss some that are.
  template <class T>
  bool is_flat(int y, int x, int length) const {
    auto repeats = [&](const T* first, i64 period) {
      return std::memcmp(first, first + period, (length - 1) * period * sizeof(T)) == 0;
    };
    if (column_step == count && (plane_step == 1 || plane_step == -1))  // RGB, or BGR
      return repeats(row<T>(plane_step == 1 ? 0 : count - 1, y) + i64(x) * count, count);
    if (column_step != 1) return false;
    for (int plane = 0; plane < count; ++plane)
      if (!repeats(row<T>(plane, y) + x, 1)) return false;
    return true;
  }

  // Calls `convert(x, length)` to fill row `y` of `out`, but for only the first pixel of a flat
  // run.
  template <class In, class Out, class Convert>
  void convert_row(int y, const Planes& out, Convert convert) const {
    for (int x = 0, length; x < width; x += length) {
      length = lesser(RUN, width - x);
      if (!is_flat<In>(y, x, length)) {
        convert(x, length);
        continue;
      }
      while (x + length + RUN <= width && is_flat<In>(y, x + length - 1, RUN + 1)) length += RUN;
      convert(x, 1);
      for (int plane = 0; plane < out.count; ++plane) {
        Out* run = out.row<Out>(plane, y) + x;
        std::fill_n(run, length, Out(run[0]));
      }
    }
  }

  // Calls `body(plane, i, value)` for `length` pixels of N planes from (y, x). Interleaved planes
  // are taken in one loop, which the compiler turns into a few shuffles.
  template <class T, int N, class Body>
  void for_values(int y, int x, i64 length, Body body) const {
    auto interleaved = [&](auto reversed) {
      const T* __restrict first = row<T>(reversed ? N - 1 : 0, y) + i64(x) * N;
      for (i64 i = 0; i < length; ++i)
        for (int at = 0; at < N; ++at) body(reversed ? N - 1 - at : at, i, first[i * N + at]);
    };
    if (column_step == N && plane_step == 1) return interleaved(std::false_type());
    if (column_step == N && plane_step == -1) return interleaved(std::true_type());
    for (int plane = 0; plane < N; ++plane) {
      const i64 step = column_step;
      const T* __restrict values = row<T>(plane, y) + x * step;
      for (i64 i = 0; i < length; ++i) body(plane, i, values[i * step]);
    }
  }

  // One plane, for reading.
  Plane plane(int index) const {
    const void* values = wide ? static_cast<void*>(row<u16>(index, 0)) : row<u8>(index, 0);
    return {height, width, 0, 0, values, wide, row_step, column_step, nullptr, false, 0, 0};
  }
};

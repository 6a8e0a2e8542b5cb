// Turns packed dots, which arrive as the plane's values, into bytes.
#include "kernels.h"

void unpack(const Plane& plane, Workers& workers) {
  workers.strips(plane.height, plane.strip_rows(), [&](int first, int end) {
    for (int y = first; y < end; ++y)
      plane.write_bits(y, static_cast<const u8*>(plane.values) + y * plane.row_step);
  });
}

// Wu's table diffusion, on the schedule of wavefront.cuh. It is compiled for one layout:
// TABLE_FIELDS lists (source, shift, bits, size). Those bits of the source's 8-bit code join the
// index, and a size ends a table of that many entries. Source -1 is the pixel.
#include "wavefront.cuh"

struct ByTables : Rule {
  const i16* entries;
  int pixel_mask;

  PORTABLE int incoming(const Site& site) const {
    constexpr int fields[] = {TABLE_FIELDS};
    const int pixel = site.tone >> 3;
    int sum = -(pixel & pixel_mask) * 8 * FINE;  // the schedule adds the pixel itself
    int index = 0;
    const i16* table = entries;
#pragma unroll
    for (u32 at = 0; at < sizeof fields / sizeof(int); at += 4) {
      const int source = fields[at];
      const int shift = fields[at + 1];
      const int bits = fields[at + 2];
      const int size = fields[at + 3];
      const int code = source < 0 ? pixel : (site.errors[greater(source, 0)] + 8192) >> 6;
      index = index << bits | (code >> shift & ((1 << bits) - 1));
      if (size) {
        sum += table[index];
        table += size;
        index = 0;
      }
    }
    return sum;
  }
};

extern "C" __global__ void __launch_bounds__(32)
    diffuse_by_tables(const void* values, int wide, int height, int width, u8* dots, int packed,
                      int steps, int* tickets, u64* slots, const i16* entries, int pixel_mask) {
  wavefront({values, wide, height, width}, {dots, packed, height, width}, steps, tickets, slots,
            ByTables{{}, entries, pixel_mask});
}

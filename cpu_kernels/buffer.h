// Page-sized working memory, and fetching it ahead.
#pragma once

#include <cstdlib>
#include <new>

#include "portable.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

// Starts to bring a cache line in. The `asm` is because GCC drops calls to a function that has no
// other effect.
inline void prefetch_line(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");
}

// Zeroed and aligned for any vector. Unlike std::vector it leaves the zeroing to the system, which
// does it on first touch: on every thread at once, and never for the blank parts of a page.
// Memory that is used again must be zeroed all at once, so a kernel that can clear each row as it
// comes to it asks for it UNCLEARED.
enum Clearing { CLEARED, UNCLEARED };

template <class T>
class Buffer {
 public:
  explicit Buffer(i64 count, Clearing clearing = CLEARED)
      : memory_(clearing == CLEARED ? std::calloc(count * sizeof(T) + 64, 1)
                                    : std::malloc(count * sizeof(T) + 64)) {
    if (!memory_) throw std::bad_alloc();
    const u64 address = reinterpret_cast<u64>(memory_);
    data_ = reinterpret_cast<T*>((address + 63) / 64 * 64);
#ifdef MADV_HUGEPAGE
    if (count * sizeof(T) >= 4 << 20)
      madvise(reinterpret_cast<void*>(address / 4096 * 4096), count * sizeof(T), MADV_HUGEPAGE);
#endif
  }

  Buffer(Buffer&& other) : memory_(other.memory_), data_(other.data_) { other.memory_ = nullptr; }
  ~Buffer() { std::free(memory_); }

  T& operator[](i64 index) const { return data_[index]; }

 private:
  void* memory_;
  T* data_;
};

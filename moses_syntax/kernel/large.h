// Arrays that are read all over. In huge pages, a look-up misses the address cache less often.
#pragma once

#include <cstdlib>
#include <new>
#include <vector>

#include <sys/mman.h>

namespace kernel {

constexpr size_t kHugePage = size_t(2) << 20;

template <class T>
struct LargeAllocator {
  using value_type = T;
  LargeAllocator() = default;
  template <class U>
  LargeAllocator(const LargeAllocator<U>&) {}

  T* allocate(size_t count) {
    const size_t size = count * sizeof(T), unit = size >= kHugePage / 2 ? kHugePage : 64;
    const size_t whole = (size + unit - 1) / unit * unit;
    void* memory = std::aligned_alloc(unit, whole);
    if (!memory) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
    if (unit == kHugePage) ::madvise(memory, whole, MADV_HUGEPAGE);
#endif
    return static_cast<T*>(memory);
  }
  void deallocate(T* memory, size_t) { std::free(memory); }
  bool operator==(const LargeAllocator&) const { return true; }
  bool operator!=(const LargeAllocator&) const { return false; }
};

template <class T>
using Large = std::vector<T, LargeAllocator<T>>;

}  // namespace kernel

// Arrays that are read all over. In huge pages, a look-up misses the address cache less often.
// They are mapped, since malloc would keep all that a growing array leaves behind.
#pragma once

#include <cstdint>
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
    const size_t size = mapped_size(count);
    if (!size) return std::allocator<T>().allocate(count);
    void* memory =
        ::mmap(nullptr, size + kHugePage, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
    if (memory == MAP_FAILED) throw std::bad_alloc();
    const size_t before = -uintptr_t(memory) % kHugePage;
    char* first = static_cast<char*>(memory) + before;
    if (before) ::munmap(memory, before);
    ::munmap(first + size, kHugePage - before);
#ifdef MADV_HUGEPAGE
    ::madvise(first, size, MADV_HUGEPAGE);
#endif
    return reinterpret_cast<T*>(first);
  }
  void deallocate(T* memory, size_t count) {
    if (const size_t size = mapped_size(count))
      ::munmap(memory, size);
    else
      std::allocator<T>().deallocate(memory, count);
  }
  // In whole huge pages, or 0 for a small array.
  static size_t mapped_size(size_t count) {
    const size_t size = count * sizeof(T);
    return size < kHugePage / 2 ? 0 : (size + kHugePage - 1) / kHugePage * kHugePage;
  }
  bool operator==(const LargeAllocator&) const { return true; }
  bool operator!=(const LargeAllocator&) const { return false; }
};

template <class T>
using Large = std::vector<T, LargeAllocator<T>>;

}  // namespace kernel

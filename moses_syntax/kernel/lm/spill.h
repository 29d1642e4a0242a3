// An allocator whose large arrays are files, so that the system can page them out.
#pragma once

#include <sys/mman.h>

#include "kernel/common.h"

namespace kernel {

template <class T>
struct Spilling {
  using value_type = T;
  std::string folder;
  size_t in_memory;  // bytes, for one array

  Spilling(std::string spill_folder, size_t limit)
      : folder(std::move(spill_folder)), in_memory(limit) {}
  template <class U>
  Spilling(const Spilling<U>& other) : Spilling(other.folder, other.in_memory) {}
  bool operator==(const Spilling& other) const { return in_memory == other.in_memory; }
  bool operator!=(const Spilling& other) const { return !(*this == other); }

  T* allocate(size_t count) {
    const size_t size = count * sizeof(T);
    if (size <= in_memory) return std::allocator<T>().allocate(count);
    std::string path = folder + "/spill-XXXXXX";
    const int file = ::mkstemp(path.data());
    if (file < 0) throw std::system_error(errno, std::generic_category());
    ::unlink(path.c_str());
    // Written first: in a mapping, a full disk would be a signal and not an error.
    const std::vector<char> zeros(1 << 20);
    ssize_t written = 0;
    for (size_t done = 0; done < size && written >= 0; done += written)
      written = ::write(file, zeros.data(), std::min(zeros.size(), size - done));
    void* data = written < 0 ? MAP_FAILED
                             : ::mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    const int error = errno;
    ::close(file);
    if (data == MAP_FAILED) throw std::system_error(error, std::generic_category());
    return static_cast<T*>(data);
  }

  void deallocate(T* data, size_t count) {
    if (count * sizeof(T) <= in_memory)
      std::allocator<T>().deallocate(data, count);
    else
      ::munmap(data, count * sizeof(T));
  }
};

}  // namespace kernel

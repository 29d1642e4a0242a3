// What the rule index is made of: checksummed pages, small numbers, and tables of strings.
#pragma once

#include <atomic>
#include <mutex>

#include "kernel/common.h"

namespace kernel {

// Seven bits to a byte, the lowest first.
inline void put_number(std::string& bytes, uint64_t value) {
  for (; value >= 128; value >>= 7) bytes += char(value | 128);
  bytes += char(value);
}

template <class T>
void put_plain(std::string& bytes, T value) {
  bytes += bytes_of(&value, 1);
}

// It checks every step, so that even a file with forged checksums cannot lead it astray.
struct Cursor {
  std::string_view rest;

  uint64_t number() {
    if (rest.empty() || rest[0] & 128) return long_number();
    const uint64_t value = rest[0];
    return rest.remove_prefix(1), value;
  }
  uint64_t long_number() {
    uint64_t value = 0;
    for (size_t at = 0; at < rest.size() && at < 9; ++at) {
      value |= uint64_t(rest[at] & 127) << 7 * at;
      if (!(rest[at] & 128)) return rest.remove_prefix(at + 1), value;
    }
    throw DamagedCache();
  }
  std::string_view bytes(uint64_t count) {
    if (count > rest.size()) throw DamagedCache();
    const std::string_view taken(rest.data(), count);
    return rest.remove_prefix(count), taken;
  }
  template <class T>
  T plain() {
    T value;
    return std::memcpy(&value, bytes(sizeof value).data(), sizeof value), value;
  }
};

// A link carries the checksum of its page, so damage shows without reading the rest of the file.
struct PageLink {
  uint64_t offset;
  uint32_t size, checksum;
};

inline PageLink write_page(OutputFile& file, std::string_view bytes) {
  if (bytes.size() >> 30) throw BadText("one source side has over 1 GB of rules; prune the table");
  const PageLink link{file.size, uint32_t(bytes.size()), uint32_t(hash_bytes(bytes))};
  return file.write(bytes), link;
}

// With pread, not mapped: memory holds only what is in use, and a file that shrinks is no signal.
inline std::string read_bytes(const File& file, uint64_t offset, size_t size) {
  if (offset > file.size || size > file.size - offset) throw DamagedCache();
  std::string bytes(size, '\0');
  if (::pread(file.descriptor, bytes.data(), size, offset) != ssize_t(size)) throw DamagedCache();
  return bytes;
}

inline std::string read_page(const File& file, const PageLink& link) {
  std::string bytes = read_bytes(file, link.offset, link.size);
  if (uint32_t(hash_bytes(bytes)) != link.checksum) throw DamagedCache();
  return bytes;
}

constexpr size_t kStringsInPage = 128;

// Numbers strings as they first come. Frequent ones come early, and so get short numbers.
class StringsWriter {
 public:
  explicit StringsWriter(OutputFile& file) : file_(file) {}

  // `make` gives what is stored for `key`, if that is new.
  template <class Make>
  Id number(uint64_t key, Make make) {
    Id& id = ids_[key];
    if (id != kNone) return id;
    const auto text = make();
    put_number(page_, text.size()), page_ += text;
    if (++count_ % kStringsInPage == 0) flush();
    return id = count_ - 1;
  }
  Id number(std::string_view text) {
    return number(hash_bytes(text), [&] { return text; });
  }

  bool has(uint64_t key) const { return ids_.get(key) != kNone; }
  size_t size() const { return count_; }

  // Appends what `Strings` opens.
  void finish(std::string& contents) {
    if (!page_.empty()) flush();
    put_number(contents, links_.size());
    contents += bytes_of(links_.data(), links_.size());
  }

 private:
  void flush() { links_.push_back(write_page(file_, page_)), page_.clear(); }

  OutputFile& file_;
  IdMap ids_;
  Id count_ = 0;
  std::string page_;
  std::vector<PageLink> links_;
};

// A page is read when it is first needed, and then stays. Threads may share it.
class Strings {
 public:
  Strings(const File& file, Cursor& contents) : file_(file) {
    for (uint64_t count = contents.number(); count--;) links_.push_back(contents.plain<PageLink>());
    pages_ = std::vector<std::atomic<const Page*>>(links_.size());
  }
  Strings(const Strings&) = delete;
  ~Strings() {
    for (auto& page : pages_) delete page.load();
  }

  std::string_view operator[](uint64_t number) const {
    const Page& found = page(number / kStringsInPage);
    if (number % kStringsInPage >= found.starts.size()) throw DamagedCache();
    Cursor cursor{std::string_view(found.bytes).substr(found.starts[number % kStringsInPage])};
    return cursor.bytes(cursor.number());
  }

  size_t size() const {
    const size_t full = std::max<size_t>(links_.size(), 1) - 1;
    return links_.empty() ? 0 : full * kStringsInPage + page(full).starts.size();
  }

 private:
  struct Page {
    std::string bytes;
    std::vector<uint32_t> starts;
  };

  const Page& page(uint64_t number) const {
    if (number >= pages_.size()) throw DamagedCache();
    const Page* known = pages_[number].load(std::memory_order_acquire);
    if (known) return *known;
    auto read = std::make_unique<Page>(Page{read_page(file_, links_[number]), {}});
    for (Cursor cursor{read->bytes}; !cursor.rest.empty(); cursor.bytes(cursor.number()))
      read->starts.push_back(uint32_t(read->bytes.size() - cursor.rest.size()));
    return pages_[number].compare_exchange_strong(known, read.get()) ? *read.release() : *known;
  }

  const File& file_;
  std::vector<PageLink> links_;
  mutable std::vector<std::atomic<const Page*>> pages_;
};

}  // namespace kernel

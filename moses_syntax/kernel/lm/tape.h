// Sequences of numbers that stay in memory while a budget lasts, and then go to disk.
#pragma once

#include <functional>

#include "kernel/common.h"

namespace kernel {

// Keeps the chunks of all tapes. Its one file has no name, and the room of a spent chunk is reused.
class Scratch {
 public:
  static constexpr size_t kChunk = 1 << 16;
  struct Chunk {
    std::string bytes;  // empty if it is on disk
    size_t size, slot;
  };

  // `poll` is called now and then, and may throw to stop the work.
  Scratch(std::string folder, size_t memory, std::function<void()> poll)
      : memory(memory), folder_(std::move(folder)), poll_(std::move(poll)) {}
  Scratch(const Scratch&) = delete;
  ~Scratch() {
    if (file_ >= 0) ::close(file_);
  }

  Chunk keep(std::string_view bytes) {
    if (++kept_ % 32 == 0) poll_();
    if (held_ + bytes.size() <= memory / 2)
      return held_ += bytes.size(), Chunk{std::string(bytes), bytes.size(), 0};
    if (file_ < 0) {
      std::string path = folder_ + "/spill-XXXXXX";
      if ((file_ = ::mkstemp(path.data())) < 0) fail(errno);
      ::unlink(path.c_str());
    }
    if (free_.empty()) free_.push_back(slots_++);
    Chunk chunk{{}, bytes.size(), free_.back()};
    free_.pop_back();
    for (size_t done = 0; done < chunk.size;) {
      const ssize_t count =
          ::pwrite(file_, bytes.data() + done, chunk.size - done, chunk.slot * kChunk + done);
      if (count < 0) fail(errno);
      done += count;
    }
    return chunk;
  }

  void read(const Chunk& chunk, std::string& bytes) const {
    bytes = chunk.bytes;
    if (!bytes.empty()) return;
    bytes.resize(chunk.size);
    if (::pread(file_, bytes.data(), chunk.size, chunk.slot * kChunk) != ssize_t(chunk.size))
      fail(EIO);
  }

  void release(Chunk& chunk) {
    if (chunk.bytes.empty()) free_.push_back(chunk.slot);
    held_ -= chunk.bytes.size();
    std::string().swap(chunk.bytes);
  }

  const size_t memory;  // bytes: half for the tapes, and half for sorting

 private:
  [[noreturn]] static void fail(int error) {
    throw std::system_error(error, std::generic_category());
  }

  std::string folder_;
  std::function<void()> poll_;
  int file_ = -1;
  size_t held_ = 0, slots_ = 0, kept_ = 0;
  std::vector<size_t> free_;
};

// Written once, seven bits to a byte, and then read from its start.
class Tape {
 public:
  explicit Tape(Scratch& scratch) : scratch_(&scratch) {}

  void put(uint64_t number) {
    for (; number > 127; number >>= 7) open_.push_back(char(number | 128));
    open_.push_back(char(number));
    if (open_.size() + 10 > Scratch::kChunk) seal();
  }

  // To be called before reading.
  void finish() {
    seal();
    std::string().swap(open_);
  }

  class Reader {
   public:
    // The `last` reader gives the tape's room back as it goes.
    Reader(Tape& tape, bool last) : tape_(&tape), last_(last) {}

    uint64_t get() {
      if (at_ == bytes_.size()) {
        Scratch::Chunk& chunk = tape_->chunks_.at(next_++);
        tape_->scratch_->read(chunk, bytes_);
        if (last_) tape_->scratch_->release(chunk);
        at_ = 0;
      }
      uint64_t number = 0;
      for (int shift = 0;; shift += 7) {
        const uint8_t byte = bytes_[at_++];
        number |= uint64_t(byte & 127) << shift;
        if (byte < 128) return number;
      }
    }

    bool done() const { return at_ == bytes_.size() && next_ == tape_->chunks_.size(); }

   private:
    Tape* tape_;
    bool last_;
    std::string bytes_;
    size_t at_ = 0, next_ = 0;
  };

 private:
  void seal() {
    if (!open_.empty()) chunks_.push_back(scratch_->keep(open_));
    open_.clear();
  }

  Scratch* scratch_;
  std::vector<Scratch::Chunk> chunks_;
  std::string open_;
};

}  // namespace kernel

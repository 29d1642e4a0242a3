// Lets Python end long work, as on Ctrl-C.
#pragma once

#include <chrono>
#include <functional>

namespace kernel {

class Poll {
 public:
  using Check = std::function<void()>;  // throws to end the work; may be empty

  explicit Poll(const Check& check) : check_(check) {}

  // Cheap enough for an inner loop. It runs the check, which needs the GIL, ten times a second.
  void tick() {
    if (++ticks_ % 1024 || !check_ || Clock::now() < due_) return;
    check_();
    due_ = Clock::now() + kInterval;
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kInterval{100};

  const Check& check_;
  unsigned ticks_ = 0;
  Clock::time_point due_ = Clock::now() + kInterval;
};

}  // namespace kernel

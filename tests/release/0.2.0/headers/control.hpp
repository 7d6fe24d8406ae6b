#pragma once

#include <functional>

namespace pdd {

/// How one call runs. Results never depend on it.
struct Control {
  /// Threads to use; 0 takes every processor that the process may run on.
  int threads = 0;
  /// Called on the calling thread, about twenty times a second, with the fraction done.
  /// Return false to cancel; an exception thrown here also stops the call and reaches the caller.
  std::function<bool(double)> progress = {};
};

}  // namespace pdd

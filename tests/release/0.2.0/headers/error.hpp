#pragma once

#include <stdexcept>

namespace pdd {

/// Bad input. The message names the field. Numerical outcomes are statuses, never exceptions.
class InputError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// Thrown by a call whose `Control::progress` returned false.
class Cancelled : public std::runtime_error {
 public:
  Cancelled() : std::runtime_error("cancelled") {}
};

}  // namespace pdd

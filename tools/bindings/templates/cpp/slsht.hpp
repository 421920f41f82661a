// slsht for C++17. The handles' methods do the common jobs, and return results that own their memory.
//
// Under them, `slsht::name` is `slsht_name` of slsht.h, with the same order of arguments. A buffer and its length are
// one argument: any contiguous container, or {pointer, length}. Single results are returned, and failures are thrown as
// slsht::Error. `{}` stands for the default context, grid or range.
//
// @notice@

#ifndef SLSHT_HPP
#define SLSHT_HPP

#include "slsht.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstdint>
#include <exception>
#include <functional>
#include <iterator>
#include <limits>
#include <memory>
#include <optional>
#include <ostream>
#include <stdexcept>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

namespace slsht {

using Complex = std::complex<double>;
using Range = slsht_range;

// Gets the fraction done, and returns true to cancel. What it throws cancels the call and comes out of it.
using Progress = std::function<bool(double)>;

class Error : public std::runtime_error {
public:
  Error(slsht_status code, const std::string &message) : std::runtime_error(message), status_(code) {}
  slsht_status status() const noexcept { return status_; }

private:
  slsht_status status_;
};

// A view of the caller's buffer.
template <class T> class Span {
public:
  // An empty view, `{}`, leaves out an optional buffer.
  Span() noexcept : Span(nullptr, 0) {}
  Span(T *first, std::int64_t len) noexcept : data_(first), size_(len) {}
  template <class C, class = std::enable_if_t<std::is_convertible_v<decltype(std::data(std::declval<C &>())), T *>>>
  Span(C &&container) noexcept : Span(std::data(container), static_cast<std::int64_t>(std::size(container))) {}
  T *data() const noexcept { return data_; }
  std::int64_t size() const noexcept { return size_; }

private:
  T *data_;
  std::int64_t size_;
};

namespace detail {

inline thread_local std::exception_ptr thrown;

inline void check(slsht_status status) {
  if (thrown) std::rethrow_exception(std::exchange(thrown, nullptr));
  if (status != SLSHT_OK) throw Error(status, slsht_last_error());
}

inline std::int32_t report(double fraction, void *callback) noexcept {
  try {
    return (*static_cast<Progress *>(callback))(fraction);
  } catch (...) {
    thrown = std::current_exception();
    return 1;
  }
}

struct Access {
  template <class H> static auto &callback(H &handle) noexcept { return handle.callback_; }
  template <class H> static bool moved_from(const H &handle) noexcept { return handle.moved_from_; }
};

// Owns a C handle. A plan shares its context's callback, so that it may outlive the context.
template <class T, void (*release)(T *)> class Handle {
public:
  Handle() noexcept = default;
  explicit Handle(T *raw, std::shared_ptr<Progress> callback = {}) noexcept
      : callback_(std::move(callback)), raw_(raw) {}
  Handle(Handle &&other) noexcept { *this = std::move(other); }
  Handle &operator=(Handle &&other) noexcept {
    if (this == &other) return *this;
    moved_from_ = other.moved_from_;
    other.moved_from_ = other.moved_from_ || other.raw_;
    raw_ = std::move(other.raw_);
    callback_ = std::move(other.callback_);
    return *this;
  }
  T *get() const noexcept { return raw_.get(); }

private:
  friend Access;
  struct Release {
    void operator()(T *raw) const noexcept { release(raw); }
  };
  std::shared_ptr<Progress> callback_;
  std::unique_ptr<T, Release> raw_;
  bool moved_from_ = false;
};

// The library takes NULL to mean the default context or grid. `{}` asks for that, but a move does not.
template <class H> auto *live(const H &handle, const char *name) {
  if (Access::moved_from(handle))
    throw Error(SLSHT_ERROR_ARGUMENT, std::string("slsht: ") + name + " is NULL: it has been moved from");
  return handle.get();
}

} // namespace detail

// ==== Choices ========================================================================================================

@choices@

/// Adds a flag to a sampling.
constexpr SphereSampling operator|(SphereSampling sampling, SphereFlag flag) {
  return static_cast<SphereSampling>(static_cast<std::int32_t>(sampling) | static_cast<std::int32_t>(flag));
}

@include warnings.hpp@

@include results.hpp@

@include handles.hpp@

@include estimator.hpp@

@include filterbank.hpp@

// ==== The calls of slsht.h ===========================================================================================

/// Reports the progress of long calls. An empty function removes the callback.
inline void context_set_progress(Context &context, Progress callback) {
  slsht_context *raw = detail::live(context, "context");
  auto kept = callback ? std::make_shared<Progress>(std::move(callback)) : nullptr;
  detail::check(slsht_context_set_progress(raw, kept ? detail::report : nullptr, kept.get()));
  detail::Access::callback(context) = std::move(kept);
}

@functions@

@include methods.hpp@

@include estimator_methods.hpp@

@include readings.hpp@

@include filterbank_methods.hpp@

} // namespace slsht

#endif

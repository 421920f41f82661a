// slsht for C++17. `slsht::name` is `slsht_name` of slsht.h, which documents it, with the same order of arguments.
//
// A buffer and its length are one argument: any contiguous container, or {pointer, length}. Single results are
// returned, and failures are thrown as slsht::Error. `{}` stands for the default context, grid or range.
//
// @notice@

#ifndef SLSHT_HPP
#define SLSHT_HPP

#include "slsht.h"

#include <complex>
#include <cstdint>
#include <exception>
#include <functional>
#include <iterator>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>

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
};

// Owns a C handle. A plan shares its context's callback, so that it may outlive the context.
template <class T, void (*release)(T *)> class Handle {
public:
  Handle() noexcept = default;
  explicit Handle(T *raw, std::shared_ptr<Progress> callback = {}) noexcept : callback_(std::move(callback)), raw_(raw) {}
  T *get() const noexcept { return raw_.get(); }

private:
  friend Access;
  struct Release {
    void operator()(T *raw) const noexcept { release(raw); }
  };
  std::shared_ptr<Progress> callback_;
  std::unique_ptr<T, Release> raw_;
};

} // namespace detail

@handles@

inline void context_set_progress(Context &context, Progress callback) {
  auto kept = callback ? std::make_shared<Progress>(std::move(callback)) : nullptr;
  detail::check(slsht_context_set_progress(context.get(), kept ? detail::report : nullptr, kept.get()));
  detail::Access::callback(context) = std::move(kept);
}

@functions@

} // namespace slsht

#endif

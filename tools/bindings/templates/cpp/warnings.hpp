// ==== Warnings =======================================================================================================

/// Input that is allowed, and is probably not what was meant.
struct Warning {
  /// A fixed name, such as "fill-value".
  std::string name;
  /// The cause and the mend.
  std::string message;
};

/// A result from maps takes the warnings of its thread: those of its own call, and any that the calls before it left.
class Warnings {
public:
  /// Empties this thread's list into a new one.
  static Warnings take() {
    Warnings taken;
    const std::string text = slsht_warnings();
    slsht_clear_warnings();
    for (std::size_t start = 0; start < text.size();) {
      const std::size_t colon = text.find(": ", start), end = std::min(text.find('\n', start), text.size());
      taken.list_.push_back({text.substr(start, colon - start), text.substr(colon + 2, end - colon - 2)});
      start = end + 1;
    }
    return taken;
  }

  bool empty() const noexcept { return list_.empty(); }
  std::size_t size() const noexcept { return list_.size(); }
  auto begin() const noexcept { return list_.begin(); }
  auto end() const noexcept { return list_.end(); }
  bool has(const std::string &name) const {
    return std::any_of(begin(), end(), [&](const Warning &warning) { return warning.name == name; });
  }

  /// Writes a line for each, and nothing if there is none.
  friend std::ostream &operator<<(std::ostream &stream, const Warnings &all) {
    for (const Warning &warning : all) stream << warning.name << ": " << warning.message << '\n';
    return stream;
  }

private:
  friend class Estimator;
  void drop(const std::string &name) {
    const auto is_named = [&](const Warning &warning) { return warning.name == name; };
    list_.erase(std::remove_if(list_.begin(), list_.end(), is_named), list_.end());
  }
  std::vector<Warning> list_;
};

namespace detail {

// Drops the warnings of a call that throws, so that they do not come with the result of a second try.
class ClearOnThrow {
public:
  ClearOnThrow() = default;
  ClearOnThrow(const ClearOnThrow &) = delete;
  ClearOnThrow &operator=(const ClearOnThrow &) = delete;
  ~ClearOnThrow() {
    if (std::uncaught_exceptions() > in_flight_) slsht_clear_warnings();
  }

private:
  int in_flight_ = std::uncaught_exceptions();
};

} // namespace detail

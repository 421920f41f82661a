// What the C++ programs assert with.

#include <cassert>
#include <cstdio>
#include <slsht.hpp>

inline const double pi = std::acos(-1.0);

inline bool near(double found, double expected, double within = 1e-7) { return std::abs(found - expected) < within; }

template <class Call> bool refuses(const char *words, Call call) {
  try {
    call();
  } catch (const std::exception &error) {
    if (std::string(error.what()).find(words) != std::string::npos) return true;
    std::puts(error.what());
  }
  return false;
}

// Counts allocations. The linker's --wrap sends malloc and operator new here, and leaves sanitizers working.
#include <cstddef>

namespace {
thread_local std::size_t count = 0;
}  // namespace

namespace taskgame::testing {
std::size_t allocations() { return count; }
}  // namespace taskgame::testing

// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming): the linker fixes these names.
extern "C" {
void* __real_malloc(std::size_t size);
void* __real__Znwm(std::size_t size);

void* __wrap_malloc(std::size_t size) {
  ++count;
  return __real_malloc(size);
}

void* __wrap__Znwm(std::size_t size) {
  ++count;
  return __real__Znwm(size);
}
}
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)

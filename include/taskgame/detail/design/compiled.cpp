// The designer, built once for a program whose files all define TASKGAME_SEPARATE_COMPILATION.
#ifndef TASKGAME_SEPARATE_COMPILATION
#error "Define TASKGAME_SEPARATE_COMPILATION for every file of the program, or link taskgame::compiled."
#endif

#include <taskgame/detail/design/capacity_search.hpp>
#include <taskgame/detail/design/certifier.hpp>
#include <taskgame/detail/design/model_checks.hpp>
#include <taskgame/detail/design/optimum_search.hpp>
#include <taskgame/detail/design/probing.hpp>
#include <taskgame/detail/design/routes.hpp>
#include <taskgame/detail/design/storage_integral.hpp>
#include <taskgame/detail/numeric/bordered_lu.hpp>

template class taskgame::detail::BorderedLu<>;

void taskgame::detail::build_taskgame_compiled_with_the_same_flags(OwnEigenAllocation) {}

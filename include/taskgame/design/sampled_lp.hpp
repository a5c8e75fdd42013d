// The limit of the paper's design by sampling, which `DesignMethod::sampled_lp` selects.
#pragma once

#include <taskgame/design/certify.hpp>
#include <taskgame/numeric/linear_program.hpp>

namespace taskgame {

/// The sampled LP has an unknown for each entry of G, and its time grows as their cube.
inline constexpr Index max_sampled_entries = 1024;

}  // namespace taskgame

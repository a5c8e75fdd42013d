// A game, its demand and its costs, and the concepts that policies meet.
// Units of work, time and mass are the caller's own. A backlog is work, and a growth is work per time.
// Here and in the policies, "throws" means std::invalid_argument. Accessors do not check their indices.
#pragma once

#include <taskgame/core/apportion.hpp>
#include <taskgame/core/cap.hpp>
#include <taskgame/core/change.hpp>
#include <taskgame/core/concepts.hpp>
#include <taskgame/core/cost.hpp>
#include <taskgame/core/demand.hpp>
#include <taskgame/core/fleet.hpp>
#include <taskgame/core/game.hpp>
#include <taskgame/core/game_options.hpp>
#include <taskgame/core/job_visit.hpp>
#include <taskgame/core/per_task.hpp>
#include <taskgame/core/status.hpp>
#include <taskgame/core/travel.hpp>

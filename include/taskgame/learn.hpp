// Fits a model to a log.
#pragma once

#include <taskgame/learn/family.hpp>
#include <taskgame/learn/fit.hpp>
#include <taskgame/learn/fit_jobs.hpp>
#include <taskgame/learn/fit_result.hpp>
#include <taskgame/learn/formula_family.hpp>
#include <taskgame/learn/job_fit.hpp>
#include <taskgame/learn/log.hpp>

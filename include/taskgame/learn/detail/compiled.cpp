// The fit, built once.
#include <taskgame/learn/detail/fit_family.hpp>
#include <taskgame/learn/detail/job_fitter.hpp>

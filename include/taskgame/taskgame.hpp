// Everything but simulate/mpi.hpp, which needs MPI.
#pragma once

#include <taskgame/core/apportion.hpp>
#include <taskgame/design/design_payoff.hpp>
#include <taskgame/design/standby.hpp>
#include <taskgame/design/storage.hpp>
#include <taskgame/learn/fit.hpp>
#include <taskgame/model/custom.hpp>
#include <taskgame/model/queue.hpp>
#include <taskgame/model/resource_collection.hpp>
#include <taskgame/model/sensor_scheduling.hpp>
#include <taskgame/model/water_distribution.hpp>
#include <taskgame/payoff/any_payoff.hpp>
#include <taskgame/payoff/linear.hpp>
#include <taskgame/payoff/marginal_cost.hpp>
#include <taskgame/protocol/any_protocol.hpp>
#include <taskgame/protocol/bnn.hpp>
#include <taskgame/protocol/kld_rl.hpp>
#include <taskgame/protocol/logit.hpp>
#include <taskgame/protocol/replicator.hpp>
#include <taskgame/protocol/smith.hpp>
#include <taskgame/simulate/agent.hpp>
#include <taskgame/simulate/drift_stepper.hpp>
#include <taskgame/simulate/ensemble.hpp>
#include <taskgame/simulate/equilibrium.hpp>
#include <taskgame/simulate/simulate.hpp>
#include <taskgame/simulate/sweep.hpp>

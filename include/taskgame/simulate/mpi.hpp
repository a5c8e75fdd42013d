// Spreads ensembles and sweeps over MPI ranks. It is not part of taskgame.hpp: link MPI to use it.
#pragma once

#include <mpi.h>

#include <climits>
#include <numeric>
#include <stdexcept>
#include <taskgame/simulate/executor.hpp>
#include <vector>

namespace taskgame {

/// Every rank makes the same calls and gets the same results, which are those of one process. The caller
/// initialises MPI, with `MPI_THREAD_FUNNELED` or more if a rank has several threads.
class MpiRanks {
 public:
  explicit MpiRanks(MPI_Comm communicator = MPI_COMM_WORLD, Index threads_per_rank = 1)
      : communicator_(communicator), threads_(threads_per_rank) {
    int initialised = 0;
    MPI_Initialized(&initialised);
    detail::require(initialised != 0, "MPI is not initialised: call MPI_Init first");
    check(MPI_Comm_rank(communicator, &rank_));
    check(MPI_Comm_size(communicator, &ranks_));
    // All ranks must agree on the size of a batch, even where their machines differ.
    const auto own = static_cast<int>(threads_.workers());
    check(MPI_Allreduce(&own, &workers_, 1, MPI_INT, MPI_SUM, communicator));
  }

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] Index workers() const { return workers_; }

  /// Job k runs on rank k modulo the number of ranks.
  [[nodiscard]] std::vector<JobResult> map(Index count, const Job& job) const {
    const Index own = (count - rank_ + ranks_ - 1) / ranks_;
    const std::vector<double> packed =
        pack(threads_.map(own, [&](Index k) { return job(rank_ + k * ranks_); }));

    const auto size = static_cast<long long>(packed.size());
    std::vector<long long> sizes(ranks_);
    check(MPI_Allgather(&size, 1, MPI_LONG_LONG, sizes.data(), 1, MPI_LONG_LONG, communicator_));
    const long long total = std::accumulate(sizes.begin(), sizes.end(), 0LL);
    detail::require(total <= INT_MAX, "a batch holds ", total,
                    " numbers, which is more than MPI can gather: take fewer samples");
    const std::vector<int> counts(sizes.begin(), sizes.end());
    std::vector<int> starts(ranks_);
    std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
    std::vector<double> all(total);
    check(MPI_Allgatherv(packed.data(), counts[rank_], MPI_DOUBLE, all.data(), counts.data(), starts.data(),
                         MPI_DOUBLE, communicator_));

    std::vector<JobResult> results;
    for (Index k = 0; k < count; ++k) results.push_back(unpack(all, starts[k % ranks_]));
    return results;
  }

 private:
  static void check(int code) {
    if (code != MPI_SUCCESS) throw std::runtime_error(detail::text("an MPI call failed with code ", code));
  }

  /// For each result: its status, two lengths, the message's bytes and the values.
  static std::vector<double> pack(const std::vector<JobResult>& results) {
    std::vector<double> packed;
    for (const JobResult& result : results) {
      packed.push_back(static_cast<int>(result.status));
      packed.push_back(static_cast<double>(result.message.size()));
      packed.push_back(static_cast<double>(result.values.size()));
      packed.insert(packed.end(), result.message.begin(), result.message.end());
      packed.insert(packed.end(), result.values.begin(), result.values.end());
    }
    return packed;
  }

  static JobResult unpack(const std::vector<double>& packed, int& position) {
    const double* head = packed.data() + position;
    const double* values = head + 3 + static_cast<Index>(head[1]);
    const double* end = values + static_cast<Index>(head[2]);
    position += static_cast<int>(end - head);
    return {{static_cast<Status>(static_cast<int>(head[0])), std::string(head + 3, values)}, {values, end}};
  }

  MPI_Comm communicator_;
  Threads threads_;
  int rank_ = 0;
  int ranks_ = 1;
  int workers_ = 1;
};

static_assert(Executor<MpiRanks>);

}  // namespace taskgame

// The rates at which tasks finish whole jobs. The same few backlogs and crews keep coming back.
#pragma once

#include <bit>
#include <taskgame/numeric/detail/random.hpp>
#include <taskgame/numeric/sparse_matrix.hpp>

namespace taskgame::detail {

/// A rate's key is a 64-bit hash of its task and crew, plus its jobs. Each key has one slot, and takes it
/// over from any other.
class RateMemo {
 public:
  /// A row of the pattern has the strategies that a task's rate reads.
  explicit RateMemo(const SparseMatrix& pattern) : pattern_(pattern), crews_(pattern.rows()) {}

  void set_crew(Index task, const VectorLike auto& allocation) {
    std::uint64_t hash = Random(to_size(task))();
    for_each_in_row(pattern_, task, [&](Index j, double) {
      hash = Random(hash, std::bit_cast<std::uint64_t>(allocation[j]))();
    });
    crews_[task] = hash;
  }

  /// What `find` gives for this many jobs, under the task's last crew.
  double get(Index task, double jobs, std::invocable auto find) {
    const std::uint64_t key = crews_[task] + to_size(static_cast<Index>(jobs));
    Slot& slot = slots_[key % slot_count];
    if (slot.key != key) [[unlikely]]
      slot = {key, find()};
    return slot.rate;
  }

 private:
  static constexpr std::size_t slot_count = 4096;

  struct Slot {
    std::uint64_t key = 0;
    double rate = 0;
  };

  SparseMatrix pattern_;
  List<std::uint64_t> crews_;
  std::vector<Slot> slots_ = std::vector<Slot>(slot_count);
};

}  // namespace taskgame::detail

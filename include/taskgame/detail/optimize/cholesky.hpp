// The Cholesky factorisation. Eigen's is no faster in a portable build, and takes seconds to compile.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <taskgame/detail/kernel/lanes.hpp>
#include <vector>

namespace taskgame::detail {

/// A = L L^T. L is stored in strips of four rows, each column by column, with 1 / L_ii on the diagonal.
class Cholesky {
 public:
  /// Reads the upper triangle. False unless the matrix is positive definite.
  [[gnu::noinline]] bool factor(const Matrix& matrix) {
    size_ = matrix.rows();
    entries_.assign(place((size_ + 3) / 4 * 4, 0), 0.0);
    for (Index top = 0; top < size_; top += 4) {
      for (Index left = 0; left <= top; left += 4) {
        if (!factor_tile(matrix, top, left)) return false;
      }
    }
    return true;
  }

  /// Replaces b by the solution of A v = b.
  [[gnu::noinline]] void solve(double* values) const {
    std::vector<double> v(size_ + 3);  // The last strip is padded with rows of zeros.
    std::copy_n(values, size_, v.begin());
    // L u = b, from the top strip down.
    for (Index top = 0; top < size_; top += 4) {
      const double* strip = &entries_[place(top, 0)];
      std::array<double, 4> sums{};
      for (Index k = 0; k < top + 4; ++k, strip += 4) {
        if (k >= top) v[k] = (v[k] - sums[k - top]) * strip[k - top];
        for_each_lane(4, [&](auto at) { at.set(sums, at(sums) + v[k] * at(strip)); });
      }
    }
    // L^T v = u, from the bottom strip up.
    for (Index top = (size_ - 1) / 4 * 4; top >= 0 && size_ > 0; top -= 4) {
      std::array<double, 4> known{};
      for (Index k = top + 3; k >= 0; --k) {
        const double* strip = &entries_[place(top, k)];
        v[k] -= (strip[0] * known[0] + strip[1] * known[1]) + (strip[2] * known[2] + strip[3] * known[3]);
        if (k >= top) known[k - top] = v[k] *= strip[k - top];
      }
    }
    std::copy_n(v.begin(), size_, values);
  }

 private:
  using Tile = std::array<std::array<double, 4>, 4>;

  static Index place(Index row, Index column) { return 8 * (row / 4) * (row / 4 + 1) + 4 * column + row % 4; }

  /// The dot products of each row of one strip with each of another. Nearly all the time goes here.
  static Tile dot_products(const double* lower, const double* upper, Index columns) {
    using Lane = WidestLane;
    std::array<Lane::Real, 16 / Lane::width> sums{};
    for (Index k = 0; k < columns; ++k, lower += 4, upper += 4) {
#pragma GCC unroll 16
      for (Index n = 0; n < 16; n += Lane::width) sums[n / Lane::width] += upper[n / 4] * Lane{n % 4}(lower);
    }
    return std::bit_cast<Tile>(sums);
  }

  bool factor_tile(const Matrix& matrix, Index top, Index left) {
    const Tile sums = dot_products(&entries_[place(top, 0)], &entries_[place(left, 0)], left);
    for (Index j = left; j < std::min(left + 4, size_); ++j) {
      const double* pivot_row = &entries_[place(j, 0)];
      for (Index i = std::max(top, j); i < std::min(top + 4, size_); ++i) {
        double* row = &entries_[place(i, 0)];
        double value = matrix(j, i) - sums[j - left][i - top];
        for (Index k = left; k < j; ++k) value -= row[4 * k] * pivot_row[4 * k];
        if (i == j && !(value > 0)) return false;
        row[4 * j] = i == j ? 1 / std::sqrt(value) : value * pivot_row[4 * j];
      }
    }
    return true;
  }

  Index size_ = 0;
  std::vector<double> entries_;
};

}  // namespace taskgame::detail

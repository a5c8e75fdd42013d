#include <locale>
#include <optional>

#include "support/checks.hpp"

namespace taskgame::testing {
namespace {

Matrix two_rows() { return (Matrix(2, 4) << 1, 2, 3, 4, 5, 6, 7, 8).finished(); }

/// Both as a view, through a copy that outlives it, and as a `PerTask`.
void expect_read_as(const auto& source, const Vector& expected) {
  std::optional<VectorView> view(source);
  const VectorView copy = *view;
  view.reset();
  const Vector reuse = Vector::Constant(expected.size(), -1);
  EXPECT_TRUE(near(copy, expected, 0));
  EXPECT_TRUE(near(detail::expand("values", source, expected.size(), detail::finite), expected, 0));
}

TEST(VectorView, ReadsRowsBlocksAndExpressions) {
  const Matrix table = two_rows();
  const Eigen::Matrix<double, 2, 4, Eigen::RowMajor> by_rows = table;
  expect_read_as(table.row(1), values({5, 6, 7, 8}));
  expect_read_as(table.bottomRows(1), values({5, 6, 7, 8}));
  expect_read_as(table.rightCols(1), values({4, 8}));
  expect_read_as(by_rows.rightCols(1), values({4, 8}));
  expect_read_as(by_rows.block(0, 1, 1, 3), values({2, 3, 4}));
  expect_read_as(table.diagonal(), values({1, 6}));
  expect_read_as(2 * table.topRows(1), values({2, 4, 6, 8}));
  expect_read_as(table.colwise().sum(), values({6, 8, 10, 12}));
}

TEST(VectorView, DoesNotCopyAColumn) {
  const Matrix table = two_rows();
  EXPECT_EQ(VectorView(table.rightCols(1)).data(), &table(0, 3));
}

TEST(Vectors, RefuseAMatrix) {
  Matrix table = two_rows();
  EXPECT_TRUE(rejects([&] { std::ignore = SquaredNorm{}(table); }, "2 by 4 matrix"));
  EXPECT_TRUE(rejects([&] { example_1(Eigen::Matrix2d::Ones()); }, "2 by 2 matrix"));
  EXPECT_TRUE(rejects([&] { SquaredNorm{}.gradient(Vector::Ones(8), table); }, "2 by 4 matrix"));
  EXPECT_TRUE(rejects([&] { SquaredNorm{}.gradient(Vector::Ones(4), table.topRows(1)); }, "lie apart"));
}

/// `call(in, out)` must give the same with the output on the input, or one entry to either side of it.
void expect_safe_in_place(Index size, const auto& call) {
  const Vector input = Vector::LinSpaced(size, 0.3, 2).array().square();
  Vector expected = Vector::Zero(size);
  call(input, expected);
  for (const Index start : {0, 1, 2}) {
    Vector shared = Vector::Zero(size + 2);
    shared.segment(1, size) = input;
    call(shared.segment(1, size), shared.segment(start, size));
    EXPECT_TRUE(near(shared.segment(start, size), expected, 0)) << size << " entries from " << start;
  }
}

TEST(Policies, MayWriteOverTheirInput) {
  for (const Index size : {3, 200}) {
    const Matrix mix = Matrix::Ones(size, size) + Matrix::Identity(size, size);
    const Sensors sensors(paper_rates(), mix);
    const auto check = [&](const auto& call) { expect_safe_in_place(size, call); };
    check([&](const auto& v, auto&& out) { LinearPayoff(mix).evaluate(v, v, out); });
    check([&](const auto& v, auto&& out) { MarginalCostPayoff(sensors, SquaredNorm{}).evaluate(v, v, out); });
    check([&](const auto& v, auto&& out) { Logit(1.0).probabilities(v, out); });
    check([&](const auto& v, auto&& out) { Logit(1.0).probabilities(2 * v.reverse(), out); });
    check([&](const auto& v, auto&& out) { Smith().switch_rates(1, v, v, out); });
    check([&](const auto& v, auto&& out) { Bnn().switch_rates(1, v, v / v.sum(), out); });
    check([&](const auto& v, auto&& out) { sensors.reductions(v, v, out); });
    check([&](const auto& v, auto&& out) { Sensors(paper_rates(0.5), mix).derivatives(0, 1, v, out); });
    check([&](const auto& v, auto&& out) { WaterDistribution<>({}, mix).reductions(v, v, out); });
    check([&](const auto& v, auto&& out) { SquaredNorm{}.gradient(v, out); });
  }
}

TEST(Policies, TakeRowsProductsAndOneVectorTwiceWithoutAllocating) {
  const Eigen::Matrix2d swap{{0, 1}, {1, 0}};
  const LinearPayoff payoff(swap);
  Matrix table = two_rows().leftCols(2);
  Eigen::Vector2d fixed(1, 2);
  Vector sized = fixed;
  const std::size_t before = allocations();
  payoff.evaluate(table.row(1), table.row(1), table.row(1));
  payoff.evaluate(sized, sized, sized);
  payoff.evaluate(swap * fixed * 3, fixed, fixed);
  EXPECT_EQ(allocations(), before);
  EXPECT_TRUE(near(table.row(1).transpose(), values({6, 5}), 0));
  EXPECT_TRUE(near(sized, values({2, 1}), 0));
  EXPECT_TRUE(near(fixed, values({3, 6}), 0));
}

TEST(Policies, TakeABlockWhoseShapeIsKnownOnlyAtRunTime) {
  const Matrix table = two_rows();
  Vector out(4);
  LinearPayoff(Matrix::Identity(4, 4)).evaluate(table.bottomRows(1), table.topRows(1), out);
  EXPECT_TRUE(near(out, values({5, 6, 7, 8}), 0));
  const Vector weights = values({1, 2, 3, 4}).array().exp();
  KldRl(Vector::Ones(4), 1.0).probabilities(table.bottomRows(1), out);
  EXPECT_TRUE(near(out, weights / weights.sum(), 1e-14));
  EXPECT_TRUE(rejects([&] { Logit(1.0).probabilities(table.leftCols(2), out); }, "2 by 2 matrix"));
}

TEST(Messages, IgnoreTheGlobalLocale) {
  struct Commas : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
    char do_thousands_sep() const override { return '.'; }
    std::string do_grouping() const override { return "\3"; }
  };
  const std::locale before = std::locale::global(std::locale(std::locale::classic(), new Commas));
  EXPECT_TRUE(rejects([] { example_1(1, {.mass = -1234.5}); }, "mass is -1234.5,"));
  std::locale::global(before);
}

}  // namespace
}  // namespace taskgame::testing

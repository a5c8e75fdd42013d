#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "command/input/text.hpp"

namespace {

TEST(Decimal, ReadsBackEveryDoubleWithEitherReader) {
  std::mt19937_64 generator(1);
  for (int k = 0; k < 20000; ++k) {
    const int power = k % 2 == 0 ? k % 80 - 40 : k % 2000 - 1000;
    const double value = std::ldexp(std::uniform_real_distribution<double>(-1, 1)(generator), power);
    ASSERT_EQ(command::read_decimal_portably(command::exact(value)), value);
    const std::string text = command::rounded(value, 1 + k % 17);
    ASSERT_EQ(command::read_decimal_portably(text), std::strtod(text.c_str(), nullptr)) << text;
    ASSERT_EQ(command::read_decimal(text), std::strtod(text.c_str(), nullptr)) << text;
  }
}

TEST(Decimal, TakesOnlyAWholeFiniteNumber) {
  for (const auto read : {command::read_decimal, command::read_decimal_portably}) {
    for (const char* text : {"", "-", ".", "+1", " 1", "1 ", "1,5", "1e", "1e+-2", "e5", "0x10", "inf", "nan",
                             "1.2.3", "1e999", "1e-999", "1e99999999999999999999"})
      EXPECT_FALSE(read(text)) << text;
    EXPECT_EQ(read(".5"), 0.5);
    EXPECT_EQ(read("-5."), -5);
    EXPECT_EQ(read("0e999"), 0);
    EXPECT_EQ(read("1.25E+2"), 125);
  }
}

}  // namespace

// Correlation without a transform, which is quicker for a filter of a few cells.
#include <algorithm>

#include "simd.hpp"

namespace fucolot {
namespace {

// Positions and rows of the filter that are summed at once, so that each value is loaded less often.
constexpr Index kPositions = 4, kRows = 2;

FUCOLOT_INLINE void block_products(const float* cells, Index channels, const float* filter, Index length,
                                   float (&products)[kRows][kPositions]) {
  Float8 sums[kRows][kPositions] = {};
  for (Index i = 0; i < length; i += 8) {
    for (Index p = 0; p < kPositions; ++p) {
      const Float8 features = as_float8(cells + p * channels + i);
      for (Index r = 0; r < kRows; ++r) sums[r][p] += features * as_float8(filter + r * length + i);
    }
  }
  for (Index r = 0; r < kRows; ++r) {
    for (Index p = 0; p < kPositions; ++p) products[r][p] = total(sums[r][p]);
  }
}

}  // namespace

// Each row of cells is read once, and adds to every row of the response that it has a part in.
FUCOLOT_DISPATCH
void correlate(const float* cells, const Shape& shape, const float* filter, const Shape& support,
               float* response) {
  thread_local std::vector<float> memory;
  const Index channels = shape.channels, used = support.width * channels, length = round_up(used, 8);
  const Index filter_floats = round_up(support.height, kRows) * length;
  const Index floats = filter_floats + round_up(shape.width, kPositions) * channels + length;
  float *padded_filter = reserve(memory, floats), *padded_row = padded_filter + filter_floats;
  std::fill_n(padded_filter, floats, 0.0f);
  for (Index r = 0; r < support.height; ++r) std::copy_n(filter + r * used, used, padded_filter + r * length);
  std::fill_n(response, shape.height * shape.width, 0.0f);

  for (Index y = 0; y < shape.height; ++y) {
    std::copy_n(cells + y * shape.width * channels, shape.width * channels,
                padded_row + support.width / 2 * channels);
    for (Index first = 0; first < support.height; first += kRows) {
      for (Index x = 0; x < shape.width; x += kPositions) {
        float products[kRows][kPositions];
        block_products(padded_row + x * channels, channels, padded_filter + first * length, length, products);
        for (Index r = 0; r < kRows; ++r) {
          const Index row = y + support.height / 2 - (first + r);
          if (row < 0 || row >= shape.height) continue;
          for (Index p = 0; p < std::min(kPositions, shape.width - x); ++p)
            response[row * shape.width + x + p] += products[r][p];
        }
      }
    }
  }
}

}  // namespace fucolot

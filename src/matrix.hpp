// Small matrix products. They are done here, not by BLAS, which on a stock ROS system is either the slow
// reference build or a pool of spinning threads.
#pragma once

#include <algorithm>

#include "simd.hpp"

namespace fucolot {

// Rows that lie `stride` floats apart.
template <typename T>
struct Rows {
  T* data;
  Index stride;
  FUCOLOT_INLINE T* operator[](Index row) const { return data + row * stride; }
};

constexpr Index kBlockRows = 4;

// The columns of a product from `column` on, so many vectors wide.
template <Index kVectors>
FUCOLOT_INLINE void multiply_strip(const Matrix& a, Rows<const float> b, Index column, Rows<float> out) {
  for (Index next = 0; next < a.rows; next += kBlockRows) {
    const Index first = std::min(next, a.rows - kBlockRows);
    Float8 sums[kBlockRows][kVectors] = {};
    for (Index k = 0; k < a.columns; ++k) {
      for (Index r = 0; r < kBlockRows; ++r) {
        const float factor = a.data[(first + r) * a.columns + k];
        for (Index i = 0; i < kVectors; ++i) sums[r][i] += factor * as_float8(b[k] + column + 8 * i);
      }
    }
    for (Index r = 0; r < kBlockRows; ++r) {
      for (Index i = 0; i < kVectors; ++i) as_float8(out[first + r] + column + 8 * i) = sums[r][i];
    }
  }
}

// out = a * b, where b has `width` columns.
FUCOLOT_INLINE void multiply(const Matrix& a, Rows<const float> b, Index width, Rows<float> out) {
  if (a.rows < kBlockRows || width < 8) {
    for (Index i = 0; i < a.rows; ++i) {
      std::fill_n(out[i], width, 0.0f);
      for (Index k = 0; k < a.columns; ++k) {
        for (Index j = 0; j < width; ++j) out[i][j] += a.data[i * a.columns + k] * b[k][j];
      }
    }
    return;
  }
  // The last block of each axis overlaps the one before, so there are no remainder loops.
  Index column = 0;
  for (; column + 16 <= width; column += 16) multiply_strip<2>(a, b, column, out);
  for (; column < width; column += 8) multiply_strip<1>(a, b, std::min(column, width - 8), out);
}

}  // namespace fucolot

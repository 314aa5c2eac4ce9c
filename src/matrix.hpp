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

// The columns of a product from `column` on, so many vectors wide and so many rows at a time.
template <Index kVectors, Index kRows = kBlockRows>
FUCOLOT_INLINE void multiply_strip(const Matrix& a, Rows<const float> b, Index column, Rows<float> out) {
  for (Index next = 0; next < a.rows; next += kRows) {
    const Index first = std::min(next, a.rows - kRows);
    Float8 sums[kRows][kVectors] = {};
    for (Index k = 0; k < a.columns; ++k) {
      for (Index i = 0; i < kVectors; ++i) {
        const Float8 values = as_float8(b[k] + column + 8 * i);
        for (Index r = 0; r < kRows; ++r) sums[r][i] += a.data[(first + r) * a.columns + k] * values;
      }
    }
    for (Index r = 0; r < kRows; ++r) {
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
  for (; column + 40 <= width; column += 40) multiply_strip<5, 2>(a, b, column, out);
  for (; column + 16 <= width; column += 16) multiply_strip<2>(a, b, column, out);
  for (; column < width; column += 8) multiply_strip<1>(a, b, std::min(column, width - 8), out);
}

}  // namespace fucolot

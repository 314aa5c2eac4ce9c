// Sums over feature vectors and planes. Unlike BLAS, they add in the same order on every processor.
#include <algorithm>
#include <cmath>

#include "simd.hpp"

namespace fucolot {
namespace {

// Keeps a row that is nearly empty from being blown up to full length.
constexpr float kLeastEnergy = 1e-3f;

// Four running sums, so that no addition waits for the one before.
FUCOLOT_INLINE float dot(const float* a, const float* b, Index length) {
  Float8 sums[4] = {};
  Index i = 0;
  for (; i + 32 <= length; i += 32) {
    for (Index k = 0; k < 4; ++k) sums[k] += as_float8(a + i + 8 * k) * as_float8(b + i + 8 * k);
  }
  float sum = total((sums[0] + sums[1]) + (sums[2] + sums[3]));
  for (; i < length; ++i) sum += a[i] * b[i];
  return sum;
}

}  // namespace

FUCOLOT_DISPATCH
void inner_products(const Matrix& a, const Matrix& b, float* products) {
  for (Index i = 0; i < a.rows; ++i) {
    for (Index j = 0; j < b.rows; ++j)
      *products++ = dot(a.data + i * a.columns, b.data + j * b.columns, a.columns);
  }
}

FUCOLOT_DISPATCH
void normalise(float norm, Index length, float* values) {
  const float gain = norm / std::sqrt(dot(values, values, length) + kLeastEnergy);
  for (Index i = 0; i < length; ++i) values[i] *= gain;
}

FUCOLOT_DISPATCH
void apply_window(const float* window, Index count, Index channels, bool zero_mean, float* cells) {
  thread_local std::vector<float> memory;
  float* __restrict means = reserve(memory, channels);
  std::fill_n(means, channels, 0.0f);
  for (Index cell = 0; zero_mean && cell < count; ++cell) {
    for (Index c = 0; c < channels; ++c) means[c] += cells[cell * channels + c];
  }
  for (Index c = 0; c < channels; ++c) means[c] /= count;
  for (Index cell = 0; cell < count; ++cell, cells += channels) {
    const float weight = window[cell];
    for (Index c = 0; c < channels; ++c) cells[c] = (cells[c] - means[c]) * weight;
  }
}

FUCOLOT_DISPATCH
Moments moments(const float* values, Index count) {
  // Counted from the first value, so that the squares of a flat plane cancel exactly.
  thread_local std::vector<float> memory;
  float* __restrict offsets = reserve(memory, count);
  for (Index i = 0; i < count; ++i) offsets[i] = values[i] - values[0];
  Float8 sums = {};
  Index i = 0;
  for (; i + 8 <= count; i += 8) sums += as_float8(offsets + i);
  double sum = total(sums);
  for (; i < count; ++i) sum += offsets[i];
  const double mean = sum / count, variance = dot(offsets, offsets, count) / count - mean * mean;
  return {values[0] + mean, std::sqrt(std::max(variance, 0.0))};
}

}  // namespace fucolot

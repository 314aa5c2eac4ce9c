// The Markov field that smooths the target's mask (Kristan et al. 2014).
#include <algorithm>
#include <cstdlib>

#include "simd.hpp"

namespace fucolot {
namespace {

constexpr Index kReach = 2;
// A Gaussian of one pixel, at 0, 1 and 2 pixels, before it is normalised.
constexpr float kNear = 0.60653066f, kFar = 0.13533528f;
constexpr float kAlongAxis = 1 + 2 * (kNear + kFar), kShare = 1 / (kAlongAxis * kAlongAxis - 1);

// Borders mirror about their last pixel.
FUCOLOT_INLINE Index mirrored(Index i, Index length) {
  const Index period = std::max<Index>(2 * length - 2, 1), folded = std::abs(i) % period;
  return std::min(folded, period - folded);
}

// Bayes' rule for two independent probabilities of the same event.
FUCOLOT_INLINE float combine(float a, float b) { return a * b / (a * b + (1 - a) * (1 - b) + 1e-12f); }

// The weighted mean of each pixel's neighbours, without the pixel itself.
FUCOLOT_INLINE void neighbour_means(const float* map, Index rows, Index columns, float* __restrict line,
                                    float* __restrict means) {
  const Index before[] = {mirrored(-1, columns), mirrored(-2, columns)};
  const Index after[] = {mirrored(columns, columns), mirrored(columns + 1, columns)};
  const auto row = [&](Index y) { return map + (y >= 0 && y < rows ? y : mirrored(y, rows)) * columns; };
  for (Index y = 0; y < rows; ++y, means += columns) {
    const float *own = row(y), *a = row(y - 2), *b = row(y - 1), *c = row(y + 1), *d = row(y + 2);
    for (Index x = 0; x < columns; ++x) line[x] = own[x] + kNear * (b[x] + c[x]) + kFar * (a[x] + d[x]);
    for (Index i = 0; i < kReach; ++i) line[-1 - i] = line[before[i]], line[columns + i] = line[after[i]];
    for (Index x = 0; x < columns; ++x) {
      const float beside = kNear * (line[x - 1] + line[x + 1]) + kFar * (line[x - 2] + line[x + 2]);
      means[x] = kShare * ((line[x] - own[x]) + beside);
    }
  }
}

// Pull each probability towards what its neighbours agree on, in place.
FUCOLOT_INLINE void agree(float* map, Index rows, Index columns, float* line, float* means) {
  neighbour_means(map, rows, columns, line, means);
  for (Index i = 0; i < rows * columns; ++i) map[i] = combine(map[i], means[i]);
  neighbour_means(map, rows, columns, line, means);
  for (Index i = 0; i < rows * columns; ++i) map[i] = (map[i] + means[i]) / 2;
}

}  // namespace

FUCOLOT_DISPATCH
void smooth_mask(const Matrix& likelihood, float class_prior, const float* first_prior, Index rounds,
                 float* posterior) {
  thread_local std::vector<float> memory;
  const Index rows = likelihood.rows, columns = likelihood.columns, count = rows * columns;
  float* evidence = reserve(memory, 3 * count + columns + 2 * kReach);
  float *prior = evidence + count, *means = prior + count, *line = means + count + kReach;
  for (Index i = 0; i < count; ++i) evidence[i] = combine(likelihood.data[i], class_prior);
  std::copy_n(first_prior, count, prior);
  for (Index round = 1;; ++round) {
    for (Index i = 0; i < count; ++i) posterior[i] = combine(evidence[i], prior[i]);
    agree(posterior, rows, columns, line, means);
    if (round >= rounds) return;
    agree(prior, rows, columns, line, means);
    for (Index i = 0; i < count; ++i) prior[i] = (posterior[i] + prior[i]) / 2;
  }
}

}  // namespace fucolot

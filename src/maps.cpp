// Loops over maps of one channel: responses, and the colour classes of pixels.
#include <algorithm>
#include <limits>

#include "simd.hpp"

namespace fucolot {

Contrast contrast(const Matrix& scores, const Area& area) {
  constexpr float kLowest = -std::numeric_limits<float>::infinity();
  Contrast found{kLowest, kLowest, 0, 0, 0};
  double sum = 0, squares = 0;
  Index count = 0;
  for (Index y = 0; y < scores.rows; ++y) {
    const bool crossing = y >= area.top && y < area.bottom;
    for (Index x = 0; x < scores.columns; ++x) {
      const float score = scores.data[y * scores.columns + x];
      if (crossing && x >= area.left && x < area.right) {
        found.inside = std::max(found.inside, score);
        continue;
      }
      if (score > found.outside) found.outside = score, found.place = y * scores.columns + x;
      sum += score, squares += double{score} * score, ++count;
    }
  }
  found.mean = sum / std::max<Index>(count, 1);
  found.variance = squares / std::max<Index>(count, 1) - found.mean * found.mean;
  return found;
}

void histogram(const std::uint16_t* bins, Index pixels, const ClassTable& classes, const double* weights,
               double* counts) {
  std::fill_n(counts, classes.count, 0.0);
  for (Index i = 0; i < pixels; ++i) {
    if (weights[i] != 0) counts[classes(bins[i])] += weights[i];
  }
}

// Each pixel's value is looked up once, and summed into an integral image.
FUCOLOT_DISPATCH
void box_means(const std::uint16_t* bins, Index height, Index width, Index step, const ClassTable& classes,
               const float* values, Index box_height, Index box_width, Index boxes, float* means) {
  thread_local std::vector<double> memory;
  const Index rows = height / step, columns = width / step, pitch = columns + 1;
  double* sums = reserve(memory, (rows + 1) * pitch);
  std::fill_n(sums, pitch, 0.0);
  for (Index y = 0; y < rows; ++y) {
    double* line = sums + (y + 1) * pitch;
    double running = line[0] = 0;
    for (Index x = 0; x < columns; ++x) {
      running += values[classes(bins[(y * width + x) * step])];
      line[x + 1] = line[x + 1 - pitch] + running;
    }
  }
  for (Index factor = 1; factor <= boxes; ++factor) {
    const Index tall = factor * box_height, wide = factor * box_width;
    for (Index y = 0; y < rows; y += 2) {
      const Index top = std::max<Index>(y - tall / 2, 0), bottom = std::min(y - tall / 2 + tall, rows);
      const double *upper = sums + top * pitch, *lower = sums + bottom * pitch;
      for (Index x = 0; x < columns; x += 2) {
        const Index left = std::max<Index>(x - wide / 2, 0), right = std::min(x - wide / 2 + wide, columns);
        const double sum = (lower[right] - upper[right]) - (lower[left] - upper[left]);
        *means++ = static_cast<float>(sum) / ((bottom - top) * (right - left));
      }
    }
  }
}

}  // namespace fucolot

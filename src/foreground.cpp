// Comparing two small gray views of the same ground. All of them are square.
#include <algorithm>
#include <cmath>

#include "simd.hpp"

namespace fucolot {
namespace {

thread_local std::vector<float> memory;

// What lies past the first or the last pixel is the mirror image of what lies before it.
FUCOLOT_INLINE Index mirrored(Index i, Index side) { return std::abs(i < side ? i : 2 * (side - 1) - i); }

// `side` is that of the result, and `scratch` has room for side * (side + 1) floats.
FUCOLOT_INLINE void pool_and_blur(const float* fine, Index side, float* __restrict scratch,
                                  float* __restrict out) {
  float* line = scratch + side * side;
  for (Index y = 0; y < side; ++y) {
    const float *upper = fine + 4 * y * side, *lower = upper + 2 * side;
    for (Index x = 0; x < side; ++x)
      scratch[y * side + x] = (upper[2 * x] + upper[2 * x + 1]) + (lower[2 * x] + lower[2 * x + 1]);
  }
  for (Index y = 0; y < side; ++y, out += side) {
    const float *above = scratch + mirrored(y - 1, side) * side,
                *below = scratch + mirrored(y + 1, side) * side;
#pragma GCC ivdep
    for (Index x = 0; x < side; ++x) line[x] = ((above[x] + below[x]) + 2 * scratch[y * side + x]) / 64;
    for (Index x = 1; x < side - 1; ++x) out[x] = (line[x - 1] + line[x + 1]) + 2 * line[x];
    out[0] = 2 * (line[0] + line[1]), out[side - 1] = 2 * (line[side - 1] + line[side - 2]);
  }
}

// The energy of each view's gradient, and the product of the two gradients, in three planes.
FUCOLOT_INLINE void gradient_products(const float* now, const float* earlier, const float* seen, Index side,
                                      float* __restrict products) {
  const Index pixels = side * side;
  for (Index y = 0; y < side; ++y) {
    const Index up = (mirrored(y - 1, side) - y) * side, down = (mirrored(y + 1, side) - y) * side;
    const auto at = [&](Index i, Index reach) __attribute__((always_inline)) {
      const float now_x = now[i + reach] - now[i - reach], now_y = now[i + down] - now[i + up];
      const float then_x = earlier[i + reach] - earlier[i - reach];
      const float then_y = earlier[i + down] - earlier[i + up];
      products[i] = seen[i] * (now_x * now_x + now_y * now_y);
      products[pixels + i] = seen[i] * (then_x * then_x + then_y * then_y);
      products[2 * pixels + i] = seen[i] * (now_x * then_x + now_y * then_y);
    };
#pragma GCC ivdep
    for (Index x = 1; x < side - 1; ++x) at(y * side + x, 1);
    at(y * side, 0), at(y * side + side - 1, 0);
  }
}

// Where an affine map takes the centres of one row of pixels.
struct RowMap {
  FUCOLOT_INLINE RowMap(const Affine& map, Index y)
      : first_x(map.origin.real() + 0.5 * map.right.real() + (y + 0.5) * map.down.real()),
        first_y(map.origin.imag() + 0.5 * map.right.imag() + (y + 0.5) * map.down.imag()),
        step_x(map.right.real()),
        step_y(map.right.imag()) {}
  FUCOLOT_INLINE float x(int i) const { return first_x + i * step_x; }
  FUCOLOT_INLINE float y(int i) const { return first_y + i * step_y; }
  float first_x, first_y, step_x, step_y;
};

// The pixel before a position, and the share of the way to the next. NaN also lands in the view.
FUCOLOT_INLINE int split(float position, int side, float& share) {
  const float inside = clamp_from_zero(position - 0.5f, side - 1.0f);
  const int pixel = std::min(static_cast<int>(inside), side - 2);
  share = inside - pixel;
  return pixel;
}

}  // namespace

FUCOLOT_DISPATCH
void halve(const float* plane, Index side, float* view) {
  pool_and_blur(plane, side, reserve(memory, side * (side + 1)), view);
}

// In three loops, so that only the look-up is done a pixel at a time.
FUCOLOT_DISPATCH
void warp(const float* view, Index side, const Affine& to_view, float* warped) {
  thread_local std::vector<int> place_memory;
  int* __restrict places = reserve(place_memory, side);
  float *across = reserve(memory, 6 * side), *down = across + side, *upper = down + side;
  float* lower = upper + 2 * side;
  const int count = side;
  for (Index y = 0; y < side; ++y, warped += side) {
    const RowMap row(to_view, y);
#pragma GCC ivdep
    for (int x = 0; x < count; ++x)
      places[x] = split(row.y(x), count, down[x]) * count + split(row.x(x), count, across[x]);
    for (Index x = 0; x < side; ++x) {
      std::memcpy(upper + 2 * x, view + places[x], 2 * sizeof(float));
      std::memcpy(lower + 2 * x, view + places[x] + side, 2 * sizeof(float));
    }
#pragma GCC ivdep
    for (Index x = 0; x < side; ++x) {
      const float top = upper[2 * x] + across[x] * (upper[2 * x + 1] - upper[2 * x]);
      const float bottom = lower[2 * x] + across[x] * (lower[2 * x + 1] - lower[2 * x]);
      warped[x] = top + down[x] * (bottom - top);
    }
  }
}

FUCOLOT_DISPATCH
void clear_outside(const Affine& map, float width, float height, Index side, float* mask) {
  const int count = side;
  for (Index y = 0; y < side; ++y, mask += side) {
    const RowMap row(map, y);
    for (int x = 0; x < count; ++x) {
      const bool inside = (row.x(x) >= 0) & (row.x(x) <= width) & (row.y(x) >= 0) & (row.y(x) <= height);
      mask[x] = inside ? mask[x] : 0.0f;
    }
  }
}

FUCOLOT_DISPATCH
void compare_edges(const float* now, const float* earlier, const float* seen, Index side, float noise,
                   float* maps) {
  const Index pixels = 4 * side * side, cells = side * side;
  float *products = reserve(memory, 3 * pixels + 4 * cells + side), *pooled = products + 3 * pixels;
  gradient_products(now, earlier, seen, 2 * side, products);
  for (Index k = 0; k < 3; ++k)
    pool_and_blur(products + k * pixels, side, pooled + 3 * cells, pooled + k * cells);
#pragma GCC ivdep
  for (Index i = 0; i < cells; ++i) {
    const float energy = pooled[i], both = energy + pooled[cells + i], shared = 2 * pooled[2 * cells + i];
    const float scale = 1 / (both + noise), same = std::max(shared * scale, 0.0f);
    // Where the edges were only in the earlier view, something has left, and nothing is there.
    const float present = std::sqrt(std::min(2 * energy * scale, 1.0f));
    maps[i] = std::min((both - shared) * scale, 1.0f) * present;
    maps[cells + i] = same * same;
  }
}

FUCOLOT_DISPATCH
void motion_scores(const float* maps, Index side, Index box_height, Index box_width, float gain,
                   float* scores) {
  thread_local std::vector<double> sum_memory;
  const Index cells = side * side;
  double* __restrict columns = reserve(sum_memory, side);
  const auto add_row = [&](Index y, double sign) __attribute__((always_inline)) {
    const float* row = maps + mirrored(y - box_height / 2, side) * side;
    for (Index x = 0; x < side; ++x) columns[x] += sign * (row[x] - row[cells + x]);
  };
  const auto column = [&](Index x) __attribute__((always_inline)) {
    return columns[mirrored(x - box_width / 2, side)];
  };
  const double share = 1.0 / (box_height * box_width);
  std::fill_n(columns, side, 0.0);
  for (Index y = 0; y < box_height; ++y) add_row(y, 1);
  for (Index y = 0; y < side; ++y) {
    double sum = 0;
    for (Index x = 0; x < box_width; ++x) sum += column(x);
    for (Index x = 0; x < side; ++x) {
      scores[y * side + x] = static_cast<float>(sum * share);
      sum += column(x + box_width) - column(x);
    }
    add_row(y, -1), add_row(y + box_height, 1);
  }
  const float highest = *std::max_element(scores, scores + cells);
  for (Index i = 0; i < cells; ++i) scores[i] = (scores[i] - highest) * gain;
}

FUCOLOT_DISPATCH
AreaSums area_sums(const float* maps, Index side, const Window& area) {
  float *first = reserve(memory, 2 * side), *second = first + side;
  std::fill_n(first, 2 * side, 0.0f);
  const auto covered = [](double start, double length, Index cell) {
    return static_cast<float>(
        std::max(std::min(start + length, cell + 1.0) - std::max(start, 1.0 * cell), 0.0));
  };
  double height = 0;
  for (Index y = 0; y < side; ++y) {
    const float share = covered(area.y, area.height, y);
    if (!(share > 0)) continue;
    height += share;
#pragma GCC ivdep
    for (Index x = 0; x < side; ++x)
      first[x] += share * maps[y * side + x], second[x] += share * maps[(side + y) * side + x];
  }
  AreaSums sums{0, 0, 0};
  for (Index x = 0; x < side; ++x) {
    const double share = covered(area.x, area.width, x);
    sums.first += share * first[x], sums.second += share * second[x], sums.cells += share * height;
  }
  return sums;
}

}  // namespace fucolot

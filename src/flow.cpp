// Sparse optical flow between thumbnails (Lucas and Kanade), from coarse to fine.
//
// A window's row is one vector, and a point is followed from its nearest pixel, so that only the later
// image is interpolated.
#include <algorithm>
#include <cmath>
#include <limits>

#include "simd.hpp"

namespace fucolot {
namespace {

constexpr Index kLevels = 3, kSide = 8, kIterations = 8;
constexpr Index kBorder = kSide + 2;
constexpr float kSettled = 0.02f;   // Pixels: a step this short is the last.
constexpr float kLeastTexture = 1;  // Squared levels a pixel, in the direction that has least.

// One image of a pyramid, with replicated borders.
struct Level {
  float* origin;
  Index height, width;
  FUCOLOT_INLINE Index pitch() const { return width + 2 * kBorder; }
  FUCOLOT_INLINE float* at(Index y, Index x) const { return origin + y * pitch() + x; }
};

FUCOLOT_INLINE void replicate(const Level& level) {
  for (Index y = 0; y < level.height; ++y) {
    std::fill_n(level.at(y, -kBorder), kBorder, *level.at(y, 0));
    std::fill_n(level.at(y, level.width), kBorder, *level.at(y, level.width - 1));
  }
  for (Index y = 1; y <= kBorder; ++y) {
    std::copy_n(level.at(0, -kBorder), level.pitch(), level.at(-y, -kBorder));
    std::copy_n(level.at(level.height - 1, -kBorder), level.pitch(),
                level.at(level.height - 1 + y, -kBorder));
  }
}

// Every second pixel, blurred by 1 2 1 along each axis.
FUCOLOT_INLINE void reduce(const Level& fine, const Level& coarse) {
  for (Index y = 0; y < coarse.height; ++y) {
    const float *above = fine.at(2 * y - 1, 0), *middle = fine.at(2 * y, 0), *below = fine.at(2 * y + 1, 0);
    const auto column = [&](Index x) { return (above[x] + below[x]) + 2 * middle[x]; };
    float* __restrict out = coarse.at(y, 0);
    for (Index x = 0; x < coarse.width; ++x) {
      out[x] = ((column(2 * x - 1) + column(2 * x + 1)) + 2 * column(2 * x)) / 16;
    }
  }
}

FUCOLOT_INLINE void build(const Matrix& image, std::vector<float>& scratch, Level (&levels)[kLevels]) {
  const Index room = (image.rows + 2 * kBorder) * (image.columns + 2 * kBorder);
  float* memory = reserve(scratch, kLevels * room);
  for (Index i = 0; i < kLevels; ++i) {
    Level& level = levels[i] = {nullptr, ((image.rows - 1) >> i) + 1, ((image.columns - 1) >> i) + 1};
    level.origin = memory + i * room + kBorder * level.pitch() + kBorder;
    if (i) reduce(levels[i - 1], level);
    for (Index y = 0; !i && y < image.rows; ++y) {
      std::copy_n(image.data + y * image.columns, image.columns, level.at(y, 0));
    }
    replicate(level);
  }
}

// Improve the shift of the window around a pixel. Return false if it is too flat, or has left the image.
FUCOLOT_INLINE bool refine(const Level& before, const Level& after, Index y, Index x, float least_texture,
                           float& down, float& across) {
  const Index pitch = before.pitch();
  const float* window = before.at(y - kSide / 2, x - kSide / 2);
  Float8 dx[kSide], dy[kSide], xx = {}, xy = {}, yy = {};
  for (Index r = 0; r < kSide; ++r) {
    const float* row = window + r * pitch;
    dx[r] = 0.5f * (as_float8(row + 1) - as_float8(row - 1));
    dy[r] = 0.5f * (as_float8(row + pitch) - as_float8(row - pitch));
    xx += dx[r] * dx[r], xy += dx[r] * dy[r], yy += dy[r] * dy[r];
  }
  const float a = total(xx), b = total(xy), c = total(yy);
  const float least = (a + c - std::sqrt((a - c) * (a - c) + 4 * b * b)) / 2;
  if (!(least > least_texture * kSide * kSide)) return false;

  for (Index iteration = 0; iteration < kIterations; ++iteration) {
    const float top = std::floor(down), left = std::floor(across), lower = down - top, right = across - left;
    if (!(y + top >= -2 && y + top <= after.height && x + left >= -2 && x + left <= after.width))
      return false;
    const float* seen =
        after.at(y + static_cast<Index>(top) - kSide / 2, x + static_cast<Index>(left) - kSide / 2);
    Float8 ex = {}, ey = {}, above = as_float8(seen) + right * (as_float8(seen + 1) - as_float8(seen));
    for (Index r = 0; r < kSide; ++r) {
      seen += pitch;
      const Float8 below = as_float8(seen) + right * (as_float8(seen + 1) - as_float8(seen));
      const Float8 error = as_float8(window + r * pitch) - (above + lower * (below - above));
      ex += error * dx[r], ey += error * dy[r];
      above = below;
    }
    const float u = total(ex), v = total(ey), determinant = a * c - b * b;
    const float step_x = (c * u - b * v) / determinant, step_y = (a * v - b * u) / determinant;
    across += step_x, down += step_y;
    if (step_x * step_x + step_y * step_y < kSettled * kSettled) break;
  }
  return true;
}

}  // namespace

FUCOLOT_DISPATCH
void flow(const Matrix& before, const Matrix& after, const Matrix& points, float gain, float* ends) {
  thread_local std::vector<float> memory[2];
  Level earlier[kLevels], later[kLevels];
  build(before, memory[0], earlier);
  build(after, memory[1], later);
  for (Index i = 0; i < points.rows; ++i) {
    const float x = points.data[2 * i], y = points.data[2 * i + 1];
    float down = 0, across = 0;
    bool found = x >= 0 && x < before.columns && y >= 0 && y < before.rows;
    for (Index level = found ? kLevels - 1 : -1; level >= 0; --level) {
      float fine_down = down *= 2, fine_across = across *= 2;
      found = refine(earlier[level], later[level], static_cast<Index>(y) >> level,
                     static_cast<Index>(x) >> level, kLeastTexture / (gain * gain), fine_down, fine_across);
      if (found) down = fine_down, across = fine_across;
    }
    ends[2 * i] = found ? x + across : std::numeric_limits<float>::quiet_NaN();
    ends[2 * i + 1] = found ? y + down : std::numeric_limits<float>::quiet_NaN();
  }
}

}  // namespace fucolot

// Colour quantisation and table look-up.
#include <algorithm>

#include "simd.hpp"

namespace fucolot {
namespace {

FUCOLOT_INLINE int level(float value) { return static_cast<int>(clamp_from_zero(value + 0.5f, 255)) >> 3; }

}  // namespace

// In three loops, so that only the look-up is done a value at a time.
FUCOLOT_DISPATCH
void apply_tone_curves(const float* table, Index count, float* values) {
  constexpr Index kChunk = 256;
  int levels[kChunk];
  float pairs[kChunk][2];
  for (Index length; (length = std::min(count, kChunk)) > 0; count -= length, values += length) {
    for (Index i = 0; i < length; ++i) {
      const float value = values[i] > 0 ? std::min(values[i], 255.0f) : 0.0f;
      levels[i] = std::min(static_cast<int>(value), 254);
      values[i] = value - levels[i];
    }
    for (Index i = 0; i < length; ++i) std::memcpy(pairs[i], table + levels[i], sizeof pairs[i]);
    for (Index i = 0; i < length; ++i) values[i] = pairs[i][0] + values[i] * (pairs[i][1] - pairs[i][0]);
  }
}

FUCOLOT_DISPATCH
void color_bins(const float* planes, const Shape& shape, std::uint16_t* bins) {
  const Index pixels = shape.height * shape.width, next = shape.channels == 3 ? pixels : 0;
  const float *blue = planes, *green = blue + next, *red = green + next;
  for (Index i = 0; i < pixels; ++i) {
    bins[i] = static_cast<std::uint16_t>(level(red[i]) + 32 * level(green[i]) + 1024 * level(blue[i]));
  }
}

FUCOLOT_DISPATCH
void color_features(const std::uint16_t* bins, const Shape& shape, const float* table, float* cells,
                    Index cell_stride) {
  constexpr float kShare = 1.0f / (kCell * kCell);
  const Index channels = shape.channels;
  for (Index y = 0; y < shape.height; y += kCell) {
    for (Index x = 0; x < shape.width; x += kCell, cells += cell_stride) {
      const std::uint16_t* corner = bins + y * shape.width + x;
      Float8 first = {};
      Float4 last = {};  // They overlap, unless there are 12 channels.
      for (Index dy = 0; dy < kCell; ++dy) {
        for (Index dx = 0; dx < kCell; ++dx) {
          const float* row = table + (corner[dy * shape.width + dx] & (kColors - 1)) * channels;
          first += as_float8(row);
          last += as_float4(row + channels - 4);
        }
      }
      as_float8(cells) = kShare * first;
      as_float4(cells + channels - 4) = kShare * last;
    }
  }
}

}  // namespace fucolot

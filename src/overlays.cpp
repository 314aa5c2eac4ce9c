// The loops that run on every frame to find and remove burned-in overlays.
#include <algorithm>

#include "simd.hpp"

namespace fucolot {
namespace {

using Byte = std::uint8_t;

// The rows of a part of the picture lie far apart, and have left the cache since the last frame.
constexpr Index kRowsAhead = 4;

FUCOLOT_INLINE void prefetch(const Byte* row, Index bytes) {
  for (Index i = 0; i < bytes; i += kCacheLine) __builtin_prefetch(row + i);
  __builtin_prefetch(row + bytes - 1);
}

template <Index kChannels>
FUCOLOT_INLINE void age_pixels_row(const Byte* __restrict pixels, Index width, Byte noise,
                                   Byte* __restrict settled, Byte* __restrict ages,
                                   Byte* __restrict changes) {
  for (Index x = 0; x < width; ++x) {
    Byte change = 0, now[kChannels], then[kChannels];
    for (Index c = 0; c < kChannels; ++c) {
      now[c] = pixels[x * kChannels + c], then[c] = settled[x * kChannels + c];
      change = std::max<Byte>(change, std::max(now[c], then[c]) - std::min(now[c], then[c]));
    }
    const Byte changed = change > noise ? 255 : 0;
    for (Index c = 0; c < kChannels; ++c)
      settled[x * kChannels + c] = (now[c] & changed) | (then[c] & ~changed);
    ages[x] = (std::min<Byte>(ages[x], 254) + 1) & ~changed;
    changes[x] = change;
  }
}

// Write the mean of the pixels within `reach` that are not masked, if there are any.
bool fill_from_neighbours(const Byte* mask, const Shape& shape, Index y, Index x, Index reach, Byte* pixels) {
  Index sums[3] = {}, count = 0;
  for (Index v = std::max<Index>(y - reach, 0); v <= std::min(y + reach, shape.height - 1); ++v) {
    for (Index u = std::max<Index>(x - reach, 0); u <= std::min(x + reach, shape.width - 1); ++u) {
      const Index i = v * shape.width + u;
      if (mask[i]) continue;
      for (Index c = 0; c < shape.channels; ++c) sums[c] += pixels[i * shape.channels + c];
      ++count;
    }
  }
  Byte* pixel = pixels + (y * shape.width + x) * shape.channels;
  for (Index c = 0; count && c < shape.channels; ++c) pixel[c] = (sums[c] + count / 2) / count;
  return count;
}

}  // namespace

FUCOLOT_DISPATCH
void age_pixels(const Byte* pixels, const Shape& shape, Byte noise, Byte* settled, Byte* ages, Index pitch,
                Byte* changes) {
  const Index width = shape.width;
  for (Index y = 0; y < shape.height; ++y) {
    const Index row = y * width, kept = y * pitch;
    const Index later = std::min(y + kRowsAhead, shape.height - 1) * pitch;
    prefetch(settled + later * shape.channels, width * shape.channels);
    prefetch(ages + later, width);
    if (shape.channels == 3) {
      age_pixels_row<3>(pixels + 3 * row, width, noise, settled + 3 * kept, ages + kept, changes + row);
    } else {
      age_pixels_row<1>(pixels + row, width, noise, settled + kept, ages + kept, changes + row);
    }
  }
}

void inpaint(const Byte* mask, const Shape& shape, Index reach, Byte* pixels) {
  for (Index y = 0; y < shape.height; ++y) {
    for (Index x = 0; x < shape.width; ++x) {
      if (mask[y * shape.width + x] && !fill_from_neighbours(mask, shape, y, x, reach, pixels)) {
        fill_from_neighbours(mask, shape, y, x, 3 * reach, pixels);
      }
    }
  }
}

}  // namespace fucolot

// Resampling a rotated window: one bilinear sample a pixel, or the mean of two on its diagonal.
#include <algorithm>

#include "simd.hpp"

namespace fucolot {
namespace {

// Above this many source pixels to an output pixel, one sample would alias.
constexpr double kTwoSamplesAbove = 1.5;

// Two neighbouring pixels, with their channels in the order of their addresses. Two bytes are spare.
static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
struct Pair {
  std::uint32_t low, high;
  FUCOLOT_INLINE float level(int byte) const {
    return static_cast<int>((byte < 4 ? low : high) >> 8 * (byte % 4) & 255);
  }
};

// A row of samples: the pixel up and left of each, the share of the way to the next, and the four pixels.
struct Samples {
  Index count;
  int *columns, *rows;
  float *across, *down;
  Pair *upper, *lower;
};

// Positions count from the first pixel's centre. Borders replicate.
FUCOLOT_INLINE void place(double start, double step, int count, Index limit, int* __restrict pixels,
                          float* __restrict shares) {
  for (int i = 0; i < count; ++i) {
    const double position = std::min(std::max(start + i * step, 0.0), limit - 1.0);
    pixels[i] = static_cast<int>(position);
    shares[i] = static_cast<float>(position - pixels[i]);
  }
}

template <Index kChannels>
FUCOLOT_INLINE Pair pack(const std::uint8_t* left, const std::uint8_t* right) {
  const auto word = [](const std::uint8_t* pixel) -> std::uint32_t {
    return kChannels == 1 ? *pixel : (pixel[0] | pixel[1] << 8) + (pixel[2] << 16);
  };
  return {word(left) | word(right) << 24, word(right) >> 8};
}

// Only this much is done a sample at a time.
template <Index kChannels>
FUCOLOT_INLINE void gather(const Image image, const Samples samples) {
  for (Index i = 0; i < samples.count; ++i) {
    const Index column = samples.columns[i], row = samples.rows[i];
    const Index right = column + 1 < image.width ? image.pixel_stride : 0;
    const std::uint8_t* upper = image.data + row * image.row_stride + column * image.pixel_stride;
    const std::uint8_t* lower = upper + (row + 1 < image.height ? image.row_stride : 0);
    samples.upper[i] = pack<kChannels>(upper, upper + right);
    samples.lower[i] = pack<kChannels>(lower, lower + right);
  }
}

// The same for packed pixels of three bytes, each pair read at once. Its spare bytes are still in the image.
FUCOLOT_INLINE void gather_inside(const Image image, const Samples samples) {
#pragma GCC unroll 4
  for (Index i = 0; i < samples.count; ++i) {
    const std::uint8_t* upper = image.data + samples.rows[i] * image.row_stride + samples.columns[i] * 3;
    std::memcpy(samples.upper + i, upper, sizeof(Pair));
    std::memcpy(samples.lower + i, upper + image.row_stride, sizeof(Pair));
  }
}

// A row of samples is straight, so its ends tell.
FUCOLOT_INLINE bool is_inside(const Image& image, const Samples& samples) {
  const Index last = samples.count - 1;
  return std::max(samples.columns[0], samples.columns[last]) + 2 < image.width &&
         std::max(samples.rows[0], samples.rows[last]) + 1 < image.height;
}

// Write each channel's bilinear values or, in a second pass, their mean with those that are there.
template <Index kChannels, bool kSecondPass>
FUCOLOT_INLINE void blend(const Samples samples, float* first_channel, Index plane_stride) {
#pragma GCC ivdep
  for (Index i = 0; i < samples.count; ++i) {
    const Pair upper = samples.upper[i], lower = samples.lower[i];
    const float across = samples.across[i], down = samples.down[i];
    for (int c = 0; c < kChannels; ++c) {
      const float top = upper.level(c) + across * (upper.level(3 + c) - upper.level(c));
      const float bottom = lower.level(c) + across * (lower.level(3 + c) - lower.level(c));
      const float value = top + down * (bottom - top);
      float& out = first_channel[c * plane_stride + i];
      out = kSecondPass ? (out + value) / 2 : value;
    }
  }
}

template <Index kChannels>
FUCOLOT_INLINE void fill(Image image, const Window window, double cosine, double sine, Index height,
                         Index width, float* planes) {
  thread_local std::vector<int> pixel_memory;
  thread_local std::vector<float> share_memory;
  thread_local std::vector<Pair> pair_memory;
  const bool shrinks = std::max(window.width / width, window.height / height) > kTwoSamplesAbove;
  const Index passes = shrinks ? 2 : 1;
  int* pixels = reserve(pixel_memory, 2 * width);
  float* shares = reserve(share_memory, 2 * width);
  Pair* pairs = reserve(pair_memory, 2 * width);
  const Samples samples{width, pixels, pixels + width, shares, shares + width, pairs, pairs + width};
  const bool reversed = kChannels == 3 && image.channel_stride < 0;
  if (reversed) image.data -= 2, planes += 2 * height * width;
  const Index plane_stride = reversed ? -height * width : height * width;

  const double across = window.width / width, down = window.height / height;
  const double centre_x = window.x + window.width / 2 - 0.5, centre_y = window.y + window.height / 2 - 0.5;
  for (Index y = 0; y < height; ++y) {
    for (Index pass = 0; pass < passes; ++pass) {
      const double inset = (pass + 0.5) / passes;
      const double first = inset * across - window.width / 2, v = (y + inset) * down - window.height / 2;
      place(centre_x + first * cosine - v * sine, across * cosine, width, image.width, samples.columns,
            samples.across);
      place(centre_y + first * sine + v * cosine, across * sine, width, image.height, samples.rows,
            samples.down);
      if (kChannels == 3 && image.pixel_stride == 3 && is_inside(image, samples)) {
        gather_inside(image, samples);
      } else {
        gather<kChannels>(image, samples);
      }
      if (pass == 0) {
        blend<kChannels, false>(samples, planes + y * width, plane_stride);
      } else {
        blend<kChannels, true>(samples, planes + y * width, plane_stride);
      }
    }
  }
}

}  // namespace

FUCOLOT_DISPATCH
void resample_rotated(const Image& image, const Window& window, double cosine, double sine, Index height,
                      Index width, float* planes) {
  if (image.channels == 3) {
    fill<3>(image, window, cosine, sine, height, width, planes);
  } else {
    fill<1>(image, window, cosine, sine, height, width, planes);
  }
}

}  // namespace fucolot

// Resampling a rotated window: one bilinear sample a pixel, or the mean of two on its diagonal.
#include <algorithm>

#include "simd.hpp"

namespace fucolot {
namespace {

// Above this many source pixels to an output pixel, one sample would alias.
constexpr double kTwoSamplesAbove = 1.5;

using Word = std::uint32_t;

// A row of samples: the pixel up and left of each, the share of the way to the next, and the four pixels.
struct Samples {
  Index count;
  int *columns, *rows;
  float *across, *down;
  Word* corners;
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

// A pixel's channels in the order of their addresses, the first in the lowest byte.
template <Index kChannels>
FUCOLOT_INLINE Word pack(const std::uint8_t* pixel) {
  return kChannels == 1 ? *pixel : (pixel[0] | pixel[1] << 8) + (pixel[2] << 16);
}

// Only this much is done a sample at a time.
template <Index kChannels>
FUCOLOT_INLINE void gather(const Image image, const Samples samples) {
  for (Index i = 0; i < samples.count; ++i) {
    const Index column = samples.columns[i], row = samples.rows[i];
    const Index right = column + 1 < image.width ? image.pixel_stride : 0;
    const std::uint8_t* upper = image.data + row * image.row_stride + column * image.pixel_stride;
    const std::uint8_t* lower = upper + (row + 1 < image.height ? image.row_stride : 0);
    const std::uint8_t* const pixels[] = {upper, upper + right, lower, lower + right};
    for (Index k = 0; k < 4; ++k) samples.corners[k * samples.count + i] = pack<kChannels>(pixels[k]);
  }
}

// The same for packed colour pixels, each read as one word. Its spare byte is then still in the image.
static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
FUCOLOT_INLINE void gather_inside(const Image image, const Samples samples) {
  for (Index i = 0; i < samples.count; ++i) {
    const std::uint8_t* upper = image.data + samples.rows[i] * image.row_stride + samples.columns[i] * 3;
    const std::uint8_t* const pixels[] = {upper, upper + 3, upper + image.row_stride,
                                          upper + image.row_stride + 3};
    for (Index k = 0; k < 4; ++k)
      std::memcpy(samples.corners + k * samples.count + i, pixels[k], sizeof(Word));
  }
}

// A row of samples is straight, so its ends tell.
FUCOLOT_INLINE bool is_inside(const Image& image, const Samples& samples) {
  const Index last = samples.count - 1;
  return std::max(samples.columns[0], samples.columns[last]) + 2 < image.width &&
         std::max(samples.rows[0], samples.rows[last]) + 1 < image.height;
}

// Add one channel's bilinear values to `sums`.
FUCOLOT_INLINE void blend(const Samples samples, int shift, float* __restrict sums) {
  for (Index i = 0; i < samples.count; ++i) {
    float at[4];
    for (Index k = 0; k < 4; ++k)
      at[k] = static_cast<int>(samples.corners[k * samples.count + i] >> shift & 255);
    const float top = at[0] + samples.across[i] * (at[1] - at[0]);
    const float bottom = at[2] + samples.across[i] * (at[3] - at[2]);
    sums[i] += top + samples.down[i] * (bottom - top);
  }
}

template <Index kChannels>
FUCOLOT_INLINE void fill(Image image, const Window window, double cosine, double sine, Index height,
                         Index width, float* __restrict planes) {
  thread_local std::vector<int> pixel_memory;
  thread_local std::vector<float> share_memory;
  thread_local std::vector<Word> corner_memory;
  const bool shrinks = std::max(window.width / width, window.height / height) > kTwoSamplesAbove;
  const Index passes = shrinks ? 2 : 1;
  int* pixels = reserve(pixel_memory, 2 * width);
  float *shares = reserve(share_memory, (2 + kChannels) * width), *sums = shares + 2 * width;
  const Samples samples{width,  pixels,         pixels + width,
                        shares, shares + width, reserve(corner_memory, 4 * width)};
  const bool reversed = kChannels == 3 && image.channel_stride < 0;
  if (reversed) image.data -= 2;

  const double across = window.width / width, down = window.height / height;
  const double centre_x = window.x + window.width / 2 - 0.5, centre_y = window.y + window.height / 2 - 0.5;
  const float share = 1.0f / passes;
  for (Index y = 0; y < height; ++y) {
    std::fill_n(sums, kChannels * width, 0.0f);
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
      for (Index c = 0; c < kChannels; ++c) blend(samples, 8 * c, sums + c * width);
    }
    for (Index c = 0; c < kChannels; ++c) {
      float* out = planes + ((reversed ? 2 - c : c) * height + y) * width;
      const float* in = sums + c * width;
      for (Index x = 0; x < width; ++x) out[x] = share * in[x];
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

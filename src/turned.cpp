// Resampling a turned window: the mean of one or two bilinear samples along each axis.
#include <algorithm>

#include "simd.hpp"

namespace fucolot {
namespace {

// Above this many source pixels to an output pixel, one sample would alias.
constexpr double kTwoSamplesAbove = 1.5;

template <Index kChannels>
FUCOLOT_INLINE Float4 load(const std::uint8_t* pixel, Index channel_stride) {
  using Int4 = int __attribute__((vector_size(16)));
  const Index next = kChannels == 3 ? channel_stride : 0;
  return __builtin_convertvector(Int4{pixel[0], pixel[next], pixel[2 * next], 0}, Float4);
}

// x and y count from the first pixel's centre. Borders replicate.
template <Index kChannels>
FUCOLOT_INLINE Float4 bilinear(const Image& image, double x, double y) {
  x = std::clamp(x, 0.0, image.width - 1.0);
  y = std::clamp(y, 0.0, image.height - 1.0);
  const Index column = static_cast<Index>(x), row = static_cast<Index>(y), stride = image.channel_stride;
  const float across = static_cast<float>(x - column), down = static_cast<float>(y - row);
  const Index right = column + 1 < image.width ? image.pixel_stride : 0;
  const std::uint8_t* upper = image.data + row * image.row_stride + column * image.pixel_stride;
  const std::uint8_t* lower = upper + (row + 1 < image.height ? image.row_stride : 0);
  const Float4 a = load<kChannels>(upper, stride), b = load<kChannels>(upper + right, stride);
  const Float4 c = load<kChannels>(lower, stride), d = load<kChannels>(lower + right, stride);
  const Float4 top = a + across * (b - a), bottom = c + across * (d - c);
  return top + down * (bottom - top);
}

template <Index kChannels>
FUCOLOT_INLINE void fill(const Image image, const Window window, double cosine, double sine, Index height,
                         Index width, float* __restrict planes) {
  const Index columns = window.width / width > kTwoSamplesAbove ? 2 : 1;
  const Index rows = window.height / height > kTwoSamplesAbove ? 2 : 1;
  const double across = window.width / (width * columns), down = window.height / (height * rows);
  const double centre_x = window.x + window.width / 2 - 0.5, centre_y = window.y + window.height / 2 - 0.5;
  const double first = (across - window.width) / 2;
  const float share = 1.0f / (rows * columns);
  std::fill(planes, planes + kChannels * height * width, 0.0f);
  for (Index row = 0; row < height * rows; ++row) {
    const double v = (row + 0.5) * down - window.height / 2;
    double x = centre_x + first * cosine - v * sine, y = centre_y + first * sine + v * cosine;
    float* out = planes + row / rows * width;
    for (Index column = 0; column < width; ++column) {
      Float4 sum = {};
      for (Index k = 0; k < columns; ++k, x += across * cosine, y += across * sine) {
        sum += bilinear<kChannels>(image, x, y);
      }
      for (Index c = 0; c < kChannels; ++c) out[c * height * width + column] += share * sum[c];
    }
  }
}

}  // namespace

FUCOLOT_DISPATCH
void resample_turned(const Image& image, const Window& window, double cosine, double sine, Index height,
                     Index width, float* planes) {
  if (image.channels == 3) {
    fill<3>(image, window, cosine, sine, height, width, planes);
  } else {
    fill<1>(image, window, cosine, sine, height, width, planes);
  }
}

}  // namespace fucolot

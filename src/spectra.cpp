// The loops over spectra, between the transforms.
#include "simd.hpp"

namespace fucolot {
namespace {

struct Sum {
  float real, imaginary;
};

// The sum of a * conj(b) over interleaved complex numbers.
FUCOLOT_INLINE Sum dot(const float* a, const float* b, Index floats) {
  Float8 straight = {}, crossed = {};
  Index i = 0;
  for (; i + 8 <= floats; i += 8) {
    Float8 x = as_float8(a + i), y = as_float8(b + i);
    straight += x * y;
    swap_pairs(y);
    crossed += x * y;
  }
  const Float4 real = fold(straight), imaginary = fold(crossed);
  Sum sum{(real[0] + real[2]) + (real[1] + real[3]),
          (imaginary[1] + imaginary[3]) - (imaginary[0] + imaginary[2])};
  for (; i < floats; i += 2) {
    sum.real += a[i] * b[i] + a[i + 1] * b[i + 1];
    sum.imaginary += a[i + 1] * b[i] - a[i] * b[i + 1];
  }
  return sum;
}

}  // namespace

FUCOLOT_DISPATCH
void admm_step(const float* features, const float* label, const float* filter, float last_penalty,
               float penalty, Index bins, Index channels, float* state) {
  for (Index bin = 0; bin < bins; ++bin) {
    const float* __restrict f = features + 2 * bin * channels;
    const float* __restrict h = filter + 2 * bin * channels;
    float* __restrict s = state + 2 * bin * channels;
    const float g = label[bin];
    Index c = 0;
    // With its gain worked out twice, a number's two parts need not be taken apart.
    for (; c + 8 <= 2 * channels; c += 8) {
      const Float8 feature = as_float8(f + c), masked = as_float8(h + c), squares = feature * feature;
      Float8 others = squares;
      swap_pairs(others);
      const Float8 gain = penalty / (squares + others + penalty);
      const Float8 multiplier = as_float8(s + c) - last_penalty * masked;
      as_float8(s + c) = multiplier + gain * (g * feature + penalty * masked - multiplier);
    }
    for (; c < 2 * channels; c += 2) {
      const float gain = penalty / (f[c] * f[c] + f[c + 1] * f[c + 1] + penalty);
      const float real = s[c] - last_penalty * h[c], imaginary = s[c + 1] - last_penalty * h[c + 1];
      s[c] = real + gain * (g * f[c] + penalty * h[c] - real);
      s[c + 1] = imaginary + gain * (g * f[c + 1] + penalty * h[c + 1] - imaginary);
    }
  }
}

// All channels share one error, so the rank-one system of each bin has a closed form (Sherman-Morrison).
FUCOLOT_DISPATCH
void joint_admm_step(const float* features, const float* label, const float* filter, float last_penalty,
                     float penalty, Index bins, Index channels, float* state) {
  const Index floats = 2 * channels;
  for (Index bin = 0; bin < bins; ++bin) {
    const float* __restrict f = features + bin * floats;
    const float* __restrict h = filter + bin * floats;
    float* __restrict s = state + bin * floats;
    for (Index i = 0; i < floats; ++i) s[i] = (penalty + last_penalty) * h[i] - s[i];
    const Sum predicted = dot(s, f, floats);
    const float share = 1 / (dot(f, f, floats).real + penalty);
    const float real = share * (penalty * label[bin] - predicted.real),
                imaginary = -share * predicted.imaginary;
    const Float8 signed_imaginary = imaginary * Float8{-1, 1, -1, 1, -1, 1, -1, 1};
    Index c = 0;
    for (; c + 8 <= floats; c += 8) {
      Float8 swapped = as_float8(f + c);
      swap_pairs(swapped);
      as_float8(s + c) = penalty * as_float8(h + c) + (real * as_float8(f + c) + signed_imaginary * swapped);
    }
    for (; c < floats; c += 2) {
      s[c] = penalty * h[c] + (real * f[c] + -imaginary * f[c + 1]);
      s[c + 1] = penalty * h[c + 1] + (real * f[c + 1] + imaginary * f[c]);
    }
  }
}

FUCOLOT_DISPATCH
void cross_spectrum(const float* a, const float* b, Index bins, Index channels, float* sum) {
  const Index floats = 2 * channels;
  for (Index bin = 0; bin < bins; ++bin) {
    const Sum total = dot(a + bin * floats, b + bin * floats, floats);
    sum[2 * bin] = total.real;
    sum[2 * bin + 1] = total.imaginary;
  }
}

}  // namespace fucolot

// Fourier transforms pruned to a filter's support, and the loops over spectra between them.
//
// A pruned transform is two small real matrix products. They are done here, not by BLAS, which on
// a stock ROS system is either the slow reference build or a pool of spinning threads.
#include <algorithm>

#include "simd.hpp"

namespace fucolot {
namespace {

// out = a * b, where b has `width` columns.
FUCOLOT_INLINE void multiply(const Matrix& a, const float* b, Index width, float* out) {
  constexpr Index kRows = 4, kColumns = 16;
  if (a.rows < kRows || width < kColumns) {
    std::fill_n(out, a.rows * width, 0.0f);
    for (Index i = 0; i < a.rows; ++i) {
      for (Index k = 0; k < a.columns; ++k) {
        for (Index j = 0; j < width; ++j) out[i * width + j] += a.data[i * a.columns + k] * b[k * width + j];
      }
    }
    return;
  }
  // The last block of each axis overlaps the one before, so there are no remainder loops.
  for (Index next_column = 0; next_column < width; next_column += kColumns) {
    const Index j = std::min(next_column, width - kColumns);
    for (Index next_row = 0; next_row < a.rows; next_row += kRows) {
      const Index i = std::min(next_row, a.rows - kRows);
      Float8 low[kRows] = {}, high[kRows] = {};
      for (Index k = 0; k < a.columns; ++k) {
        const Float8 b_low = as_float8(b + k * width + j), b_high = as_float8(b + k * width + j + 8);
        for (Index r = 0; r < kRows; ++r) {
          const float factor = a.data[(i + r) * a.columns + k];
          low[r] += factor * b_low;
          high[r] += factor * b_high;
        }
      }
      for (Index r = 0; r < kRows; ++r) {
        as_float8(out + (i + r) * width + j) = low[r];
        as_float8(out + (i + r) * width + j + 8) = high[r];
      }
    }
  }
}

struct Sum {
  float real, imaginary;
};

// The sum of a * conj(b) over interleaved complex numbers.
FUCOLOT_INLINE Sum dot(const float* a, const float* b, Index floats) {
  Float8 straight = {}, crossed = {};
  Index i = 0;
  for (; i + 8 <= floats; i += 8) {
    const Float8 x = as_float8(a + i), y = as_float8(b + i);
    straight += x * y;
    crossed += x * Float8{y[1], y[0], y[3], y[2], y[5], y[4], y[7], y[6]};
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

thread_local std::vector<float> transform_memory;

}  // namespace

// For one horizontal frequency at a time, `products` holds the sums with cos and sin along y
// (first letter) and x (second letter). They give the vertical frequencies +v and -v together.
FUCOLOT_DISPATCH
void support_to_spectrum(const float* support, const Matrix& row_basis, const Matrix& column_basis,
                         const Shape& shape, float* spectrum) {
  const Index channels = shape.channels, line = column_basis.rows * channels;
  float* across = reserve(transform_memory, (row_basis.columns + 4) * line);
  float* products = across + row_basis.columns * line;
  for (Index y = 0; y < row_basis.columns; ++y) {
    multiply(column_basis, support + y * column_basis.columns * channels, channels, across + y * line);
  }
  for (Index pair = 0; 2 * pair < row_basis.rows; pair += 2) {
    const Index count = std::min<Index>(2, row_basis.rows / 2 - pair);
    multiply({row_basis.data + 2 * pair * row_basis.columns, 2 * count, row_basis.columns}, across, line,
             products);
    for (Index v = pair; v < pair + count; ++v) {
      const Index mirror = (shape.height - v) % shape.height;
      for (Index u = 0; u < shape.width; ++u) {
        const float* __restrict cc = products + 2 * (v - pair) * line + 2 * u * channels;
        const float *cs = cc + channels, *sc = cc + line, *ss = sc + channels;
        float* __restrict minus = spectrum + mirror * line + 2 * u * channels;
        for (Index c = 0; c < channels; ++c) {
          minus[2 * c] = cc[c] + ss[c];
          minus[2 * c + 1] = sc[c] - cs[c];
        }
        if (v == mirror) continue;
        float* __restrict plus = spectrum + v * line + 2 * u * channels;
        for (Index c = 0; c < channels; ++c) {
          plus[2 * c] = cc[c] - ss[c];
          plus[2 * c + 1] = -sc[c] - cs[c];
        }
      }
    }
  }
}

FUCOLOT_DISPATCH
void spectrum_to_support(const float* spectrum, const Shape& shape, const Matrix& row_basis,
                         const Matrix& column_basis, float* support) {
  const Index channels = shape.channels, pair = 2 * channels, line = shape.width * pair;
  const Index frequencies = row_basis.columns / 2;
  float* products =
      reserve(transform_memory, (row_basis.columns + row_basis.rows) * pair + row_basis.rows * line);
  float* down = products + row_basis.columns * pair;
  float* across = down + row_basis.rows * pair;
  for (Index u = 0; u < shape.width; ++u) {
    for (Index v = 0; v < frequencies; ++v) {
      const Index mirror = (shape.height - v) % shape.height;
      const float share = v == mirror ? 0.0f : 1.0f;
      const float *plus = spectrum + v * line + u * pair, *minus = spectrum + mirror * line + u * pair;
      float* __restrict cc = products + 2 * v * pair;
      float* __restrict cs = cc + channels;
      float* __restrict sc = cc + pair;
      float* __restrict ss = sc + channels;
#pragma GCC ivdep
      for (Index c = 0; c < channels; ++c) {
        const float real = share * minus[2 * c], imaginary = share * minus[2 * c + 1];
        cc[c] = real + plus[2 * c];
        ss[c] = real - plus[2 * c];
        sc[c] = imaginary - plus[2 * c + 1];
        cs[c] = -imaginary - plus[2 * c + 1];
      }
    }
    multiply(row_basis, products, pair, down);
    for (Index y = 0; y < row_basis.rows; ++y)
      std::copy_n(down + y * pair, pair, across + y * line + u * pair);
  }
  for (Index y = 0; y < row_basis.rows; ++y) {
    multiply(column_basis, across + y * line, channels, support + y * column_basis.rows * channels);
  }
}

FUCOLOT_DISPATCH
void admm_step(const float* features, const float* label, const float* filter, float last_penalty,
               float penalty, Index bins, Index channels, float* state) {
  for (Index bin = 0; bin < bins; ++bin) {
    const float* __restrict f = features + 2 * bin * channels;
    const float* __restrict h = filter + 2 * bin * channels;
    float* __restrict s = state + 2 * bin * channels;
    const float g = label[bin];
    for (Index c = 0; c < 2 * channels; c += 2) {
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
    for (Index c = 0; c < floats; c += 2) {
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

// Fourier transforms of small grids, and of a filter's support alone, as two real matrix products.
//
// For one horizontal frequency at a time, `products` holds the sums with cos and sin along y (first
// letter) and x (second letter). They give the vertical frequencies +v and -v together.
#include "matrix.hpp"

namespace fucolot {
namespace {

thread_local std::vector<float> memory;

FUCOLOT_INLINE void combine(const float* products, const Shape& shape, Index u, float* spectrum) {
  const Index channels = shape.channels, pair = 2 * channels, line = shape.width * pair;
  for (Index v = 0; v <= shape.height / 2; ++v) {
    const float *cc = products + 2 * v * pair, *cs = cc + channels, *sc = cc + pair, *ss = sc + channels;
    float* plus = spectrum + v * line + u * pair;
    float* minus = spectrum + (v ? shape.height - v : 0) * line + u * pair;
    // Where a frequency is its own mirror image, the second write stands.
#pragma GCC ivdep
    for (Index c = 0; c < channels; ++c) {
      plus[2 * c] = cc[c] - ss[c];
      plus[2 * c + 1] = -sc[c] - cs[c];
    }
#pragma GCC ivdep
    for (Index c = 0; c < channels; ++c) {
      minus[2 * c] = cc[c] + ss[c];
      minus[2 * c + 1] = sc[c] - cs[c];
    }
  }
}

FUCOLOT_INLINE void separate(const float* spectrum, const Shape& shape, Index u, float* products) {
  const Index channels = shape.channels, pair = 2 * channels, line = shape.width * pair;
  for (Index v = 0; v <= shape.height / 2; ++v) {
    const Index mirror = v ? shape.height - v : 0;
    const float share = v == mirror ? 0.0f : 1.0f;
    const float *plus = spectrum + v * line + u * pair, *minus = spectrum + mirror * line + u * pair;
    float *cc = products + 2 * v * pair, *cs = cc + channels, *sc = cc + pair, *ss = sc + channels;
#pragma GCC ivdep
    for (Index c = 0; c < channels; ++c) {
      const float real = share * minus[2 * c], imaginary = share * minus[2 * c + 1];
      cc[c] = real + plus[2 * c];
      ss[c] = real - plus[2 * c];
      sc[c] = imaginary - plus[2 * c + 1];
      cs[c] = -imaginary - plus[2 * c + 1];
    }
  }
}

// The even and odd parts of a row and its mirror image, along both axes, one after the other.
FUCOLOT_INLINE void fold_rows(const float* upper, const float* lower, Index width, Index channels,
                              float* parts) {
  const Index part = (width / 2 + 1) * channels;
  for (Index x = 0; x <= width / 2; ++x) {
    const Index here = x * channels, there = (x ? width - x : 0) * channels;
#pragma GCC ivdep
    for (Index c = 0; c < channels; ++c) {
      const float a = upper[here + c], b = upper[there + c], d = lower[here + c], e = lower[there + c];
      parts[here + c] = (a + b) + (d + e);
      parts[part + here + c] = (a - b) + (d - e);
      parts[2 * part + here + c] = (a + b) - (d + e);
      parts[3 * part + here + c] = (a - b) - (d - e);
    }
  }
}

}  // namespace

FUCOLOT_DISPATCH
void support_to_spectrum(const float* support, const Matrix& row_basis, const Matrix& column_basis,
                         const Shape& shape, float* spectrum) {
  const Index channels = shape.channels, pair = 2 * channels, line = shape.width * pair;
  float* across = reserve(memory, row_basis.columns * line + row_basis.rows * pair);
  float* products = across + row_basis.columns * line;
  for (Index y = 0; y < row_basis.columns; ++y) {
    multiply(column_basis, {support + y * column_basis.columns * channels, channels}, channels,
             {across + y * line, channels});
  }
  for (Index u = 0; u < shape.width; ++u) {
    multiply(row_basis, {across + u * pair, line}, pair, {products, pair});
    combine(products, shape, u, spectrum);
  }
}

FUCOLOT_DISPATCH
void spectrum_to_support(const float* spectrum, const Shape& shape, const Matrix& row_basis,
                         const Matrix& column_basis, float* support) {
  const Index channels = shape.channels, pair = 2 * channels, line = shape.width * pair;
  float* across = reserve(memory, row_basis.rows * line + row_basis.columns * pair);
  float* products = across + row_basis.rows * line;
  for (Index u = 0; u < shape.width; ++u) {
    separate(spectrum, shape, u, products);
    multiply(row_basis, {products, pair}, pair, {across + u * pair, line});
  }
  for (Index y = 0; y < row_basis.rows; ++y) {
    multiply(column_basis, {across + y * line, channels}, channels,
             {support + y * column_basis.rows * channels, channels});
  }
}

// Cosines see only the even part of a signal and sines the odd part, which halves the products.
FUCOLOT_DISPATCH
void cells_to_spectrum(const float* cells, const Shape& shape, const float* row_waves,
                       const float* column_waves, float* spectrum) {
  const Index rows = shape.height / 2 + 1, columns = shape.width / 2 + 1, channels = shape.channels;
  const Index pair = 2 * channels, line = columns * pair, row = shape.width * channels;
  float* across = reserve(memory, 2 * (rows * line + line + rows * pair));
  float *parts = across + 2 * rows * line, *products = parts + 2 * line;
  for (Index y = 0; y < rows; ++y) {
    fold_rows(cells + y * row, cells + (y ? shape.height - y : 0) * row, shape.width, channels, parts);
    for (Index part = 0; part < 4; ++part) {
      const Index odd_y = part / 2, odd_x = part % 2;
      multiply({column_waves + odd_x * columns * columns, columns, columns},
               {parts + part * columns * channels, channels}, channels,
               {across + (odd_y * rows + y) * line + odd_x * channels, pair});
    }
  }
  for (Index u = 0; u < columns; ++u) {
    for (Index odd = 0; odd < 2; ++odd) {
      multiply({row_waves + odd * rows * rows, rows, rows}, {across + odd * rows * line + u * pair, line},
               pair, {products + odd * pair, 2 * pair});
    }
    combine(products, {shape.height, columns, channels}, u, spectrum);
  }
}

FUCOLOT_DISPATCH
void spectrum_to_map(const float* spectrum, const Matrix& row_basis, const Matrix& column_basis, float* map) {
  const Index height = row_basis.rows, line = column_basis.rows;
  float* products = reserve(memory, (row_basis.columns + height) * line);
  float* down = products + row_basis.columns * line;
  for (Index v = 0; v <= height / 2; ++v) {
    const Index mirror = v ? height - v : 0;
    const float share = v == mirror ? 0.0f : 1.0f;
    const float *plus = spectrum + v * line, *minus = spectrum + mirror * line;
    float *cosines = products + 2 * v * line, *sines = cosines + line;
#pragma GCC ivdep
    for (Index i = 0; i < line; i += 2) {
      const float real = share * minus[i], imaginary = share * minus[i + 1];
      cosines[i] = real + plus[i];
      cosines[i + 1] = -imaginary - plus[i + 1];
      sines[i] = imaginary - plus[i + 1];
      sines[i + 1] = real - plus[i];
    }
  }
  multiply(row_basis, {products, line}, line, {down, line});
  multiply({down, height, line}, {column_basis.data, column_basis.columns}, column_basis.columns,
           {map, column_basis.columns});
}

}  // namespace fucolot

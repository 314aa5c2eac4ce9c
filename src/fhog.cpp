// Histograms of oriented gradients as defined by Felzenszwalb et al. 2010, section 6.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "simd.hpp"

namespace fucolot {
namespace {

constexpr Index kUnsigned = 9, kSigned = 2 * kUnsigned;
constexpr Index kSlots = 32;  // A cell's histogram, padded to whole vectors.
constexpr Index kQuadBins = 20, kQuadFloats = 4 * kQuadBins;
constexpr float kClip = 0.2f;
constexpr float kBlockGain = 4 * 16 * 16;  // The energy of a block whose pixels share a unit gradient.
constexpr float kTextureGain = 0.2357f;

// Tangents of 10, 30, 50 and 70 degrees: the boundaries between orientation bins in a quadrant.
constexpr float kBoundaries[] = {0.17632698f, 0.57735027f, 1.1917536f, 2.7474774f};

// Of a band of rows, for each pixel.
struct Gradients {
  const int* columns;
  float* magnitudes;
  int* places;  // Of its orientation bin in a quad.
};

// How many floats away a pixel's neighbours are.
struct Steps {
  Index left, right, up, down;
};

FUCOLOT_INLINE int orientation_bin(float dx, float dy) {
  int from_axis = 0;
  for (const float tangent : kBoundaries) from_axis += std::fabs(dy) > tangent * std::fabs(dx);
  const int upper = dx < 0 ? int{kUnsigned} - from_axis : from_axis;
  return (dy < 0) & (upper > 0) ? int{kSigned} - upper : upper;
}

// Take each pixel's strongest channel. One loop runs over several rows, as most are too short for vectors.
template <Index kChannels>
FUCOLOT_INLINE void gradient_run(const float* band, const Shape& shape, Index begin, Index end, Steps steps,
                                 const Gradients out) {
  const Index plane = shape.height * shape.width;
  const int last_column = shape.width - 1;
#pragma GCC ivdep
  for (Index i = begin; i < end; ++i) {
    const bool is_first = out.columns[i] == 0, is_last = out.columns[i] == last_column;
    float dx = 0, dy = 0, strongest = 0;
    for (Index c = 0; c < kChannels; ++c) {
      const float* pixel = band + c * plane + i;
      const float left = pixel[steps.left], own = *pixel, right = pixel[steps.right];
      const float gx = (is_last ? own : right) - (is_first ? own : left);
      const float gy = pixel[steps.down] - pixel[steps.up], squared = gx * gx + gy * gy;
      const bool stronger = c == 0 || squared > strongest;
      dx = stronger ? gx : dx;
      dy = stronger ? gy : dy;
      strongest = stronger ? squared : strongest;
    }
    out.magnitudes[i] = std::sqrt(strongest);
    out.places[i] = 4 * orientation_bin(dx, dy);
  }
}

// Borders replicate. The planes' very first and last pixel are taken alone, so as not to read past them.
template <Index kChannels>
FUCOLOT_INLINE void band_gradients(const float* planes, const Shape shape, Index top, Index bottom,
                                   const Gradients out) {
  const Index width = shape.width;
  const float* band = planes + top * width;
  Index begin = 0, end = (bottom - top) * width;
  if (top == 0) {
    gradient_run<kChannels>(band, shape, 0, 1, {0, 1, 0, width}, out);
    gradient_run<kChannels>(band, shape, 1, width, {-1, 1, 0, width}, out);
    begin += width;
  }
  if (bottom == shape.height) {
    gradient_run<kChannels>(band, shape, end - width, end - 1, {-1, 1, -width, 0}, out);
    gradient_run<kChannels>(band, shape, end - 1, end, {-1, 0, -width, 0}, out);
    end -= width;
  }
  gradient_run<kChannels>(band, shape, begin, end, {-1, 1, -width, width}, out);
}

// Neighbouring pixels tend to share a bin; visiting every fourth keeps the adds independent.
FUCOLOT_INLINE void vote(const float* magnitudes, const int* places, Index width, Index phase, float* quads) {
  for (Index first = 0; first < kCell; ++first) {
    const float down = (phase + 0.5f) / kCell, right = ((first + kCell / 2) % kCell + 0.5f) / kCell;
    const Float4 shares = {(1 - down) * (1 - right), (1 - down) * right, down * (1 - right), down * right};
    float* quad = quads + (first >= kCell / 2 ? kQuadFloats : 0);
#pragma GCC unroll 4
    for (Index x = first; x < width; x += kCell, quad += kQuadFloats) {
      as_float4(quad + places[x]) += magnitudes[x] * shares;
    }
  }
}

// Finish the row of cells above a row of quads, and begin the one below it.
FUCOLOT_INLINE void deal_out(const float* quads, Index count, float* upper, float* lower) {
  for (Index bin = 0; bin < kQuadBins; bin += 4) {
    Float4 left[4], right[4];
    transpose(quads + 4 * bin, left);
    for (Index q = 1; q < count; ++q) {
      transpose(quads + q * kQuadFloats + 4 * bin, right);
      Float4& cell = as_float4(upper + q * kSlots + bin);
      cell = (cell + left[1]) + right[0];
      as_float4(lower + q * kSlots + bin) = left[3] + right[2];
      left[1] = right[1], left[3] = right[3];
    }
  }
}

// A pixel votes in the four cells around it. The pixels between the same four cell centres form
// a quad, so one vector add casts all four votes; finished quads are then dealt out to the cells.
FUCOLOT_INLINE void accumulate(const float* planes, const Shape& shape, float* histograms) {
  thread_local std::vector<float> memory;
  thread_local std::vector<int> index_memory;
  const Index width = shape.width, quad_count = width / kCell + 1, stride = (quad_count + 1) * kSlots;
  float* quads = reserve(memory, quad_count * kQuadFloats + kCell * width);
  int* columns = reserve(index_memory, 2 * kCell * width);
  for (Index row = 0; row < kCell; ++row) std::iota(columns + row * width, columns + (row + 1) * width, 0);
  const Gradients band{columns, quads + quad_count * kQuadFloats, columns + kCell * width};

  std::fill_n(histograms, stride, 0.0f);
  for (Index start = -kCell / 2; start < shape.height; start += kCell, histograms += stride) {
    const Index top = std::max<Index>(start, 0), bottom = std::min(start + kCell, shape.height);
    std::fill_n(quads, quad_count * kQuadFloats, 0.0f);
    if (shape.channels == 3) {
      band_gradients<3>(planes, shape, top, bottom, band);
    } else {
      band_gradients<1>(planes, shape, top, bottom, band);
    }
    for (Index y = top; y < bottom; ++y) {
      vote(band.magnitudes + (y - top) * width, band.places + (y - top) * width, width, y - start, quads);
    }
    deal_out(quads, quad_count, histograms, histograms + stride);
  }
}

// Normalise a cell by each of its four 2 x 2 blocks, clip, and sum over blocks and over bins.
FUCOLOT_INLINE void describe(const float* histogram, const float (&gains)[4], float* cell) {
  Float8 sums[4];
  Float4 first_bins[4], last_bins[4];
  for (Index block = 0; block < 4; ++block) {
    Float8 clipped[4];
    for (Index i = 0; i < 4; ++i) {
      clipped[i] = gains[block] * as_float8(histogram + 8 * i);
      clip(clipped[i], kClip);
      sums[i] = block ? sums[i] + clipped[i] : clipped[i];
    }
    first_bins[block] = fold(clipped[0] + clipped[1]), last_bins[block] = lower_half(clipped[2]);
  }
  for (Index i = 0; i < 3; ++i) as_float8(cell + 8 * i) = 0.5f * sums[i];
  as_float4(cell + 24) = 0.5f * lower_half(sums[3]);
  // Transposed, the 18 signed bins of all four blocks are summed at once.
  Float4 first[4], last[4];
  transpose(reinterpret_cast<const float*>(first_bins), first);
  transpose(reinterpret_cast<const float*>(last_bins), last);
  const Float4 textures = (first[0] + first[1]) + (first[2] + first[3]) + (last[0] + last[1]);
  as_float4(cell + kSigned + kUnsigned) = kTextureGain * textures;
}

}  // namespace

FUCOLOT_DISPATCH
void fhog(const float* planes, const Shape& shape, float faint, float* cells, Index cell_stride) {
  // The grids have a margin of one cell, which takes the votes that fall outside.
  thread_local std::vector<float> memory;
  const Index rows = shape.height / kCell, columns = shape.width / kCell;
  const Index pitch = columns + 2, count = (rows + 2) * pitch;
  float* histograms = reserve(memory, count * (kSlots + 2));
  float *energy = histograms + count * kSlots, *gains = energy + count;
  accumulate(planes, shape, histograms);

  for (Index y = 1; y <= rows; ++y) {
    float* row = energy + y * pitch;
    for (Index x = 1; x <= columns; ++x) {
      float* histogram = histograms + (y * pitch + x) * kSlots;
      const Float8 both = as_float8(histogram) + as_float8(histogram + kUnsigned);
      const float last = histogram[kUnsigned - 1] + histogram[kSigned - 1];
      as_float8(histogram + kSlots - 8) = Float8{};
      as_float8(histogram + kSigned) = both;
      histogram[kSigned + kUnsigned - 1] = last;
      const Float8 s = both * both;
      row[x] = ((s[0] + s[4]) + (s[1] + s[5])) + ((s[2] + s[6]) + (s[3] + s[7])) + last * last;
    }
    row[0] = row[1];
    row[columns + 1] = row[columns];
  }
  std::copy_n(energy + pitch, pitch, energy);
  std::copy_n(energy + rows * pitch, pitch, energy + (rows + 1) * pitch);
  const float floor = 1 + kBlockGain * faint * faint;
  for (Index i = 0; i < count - pitch - 1; ++i) {
    const float block = (energy[i] + energy[i + 1]) + (energy[i + pitch] + energy[i + pitch + 1]);
    gains[i] = 1 / std::sqrt(block + floor);
  }

  for (Index y = 0; y < rows; ++y) {
    for (Index x = 0; x < columns; ++x) {
      const Index i = y * pitch + x;
      describe(histograms + (i + pitch + 1) * kSlots,
               {gains[i], gains[i + 1], gains[i + pitch], gains[i + pitch + 1]},
               cells + (y * columns + x) * cell_stride);
    }
  }
}

}  // namespace fucolot

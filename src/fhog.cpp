// Histograms of oriented gradients as defined by Felzenszwalb et al. 2010, section 6.
#include <algorithm>
#include <cmath>

#include "simd.hpp"

namespace fucolot {
namespace {

constexpr Index kUnsigned = 9, kSigned = 2 * kUnsigned;
constexpr Index kSlots = 32;  // A cell's histogram, padded to whole vectors.
constexpr float kClip = 0.2f;
constexpr float kEnergyFloor = 1.0f;  // In squared gray levels; keeps flat areas at zero.
constexpr float kTextureGain = 0.2357f;

// Cotangents of 10, 30, ... 170 degrees: the boundaries between orientation bins.
constexpr float kBoundaries[kUnsigned] = {5.671282f,   1.7320508f,  0.8390996f,  0.36397023f, 0.0f,
                                          -0.36397023f, -0.8390996f, -1.7320508f, -5.671282f};

// Keep, for each pixel of a row, the gradient of the channel where it is strongest.
FUCOLOT_INLINE void strongest_gradient(const float* planes, const Shape& shape, Index y,
                                       float* __restrict dx, float* __restrict dy,
                                       float* __restrict strength) {
  const Index width = shape.width;
  std::fill_n(strength, width, -1.0f);
  for (Index c = 0; c < shape.channels; ++c) {
    const float* row = planes + (c * shape.height + y) * width;
    const float* above = y > 0 ? row - width : row;
    const float* below = y + 1 < shape.height ? row + width : row;
    const auto offer = [&](Index x, float gx) __attribute__((always_inline)) {
      const float gy = below[x] - above[x], squared = gx * gx + gy * gy;
      const float old_x = dx[x], old_y = dy[x], old_strength = strength[x];
      const bool stronger = squared > old_strength;
      dx[x] = stronger ? gx : old_x;
      dy[x] = stronger ? gy : old_y;
      strength[x] = stronger ? squared : old_strength;
    };
    offer(0, row[1] - row[0]);
    for (Index x = 1; x < width - 1; ++x) offer(x, row[x + 1] - row[x - 1]);
    offer(width - 1, row[width - 1] - row[width - 2]);
  }
}

// Turn gradients into bins, and squared strengths into magnitudes.
FUCOLOT_INLINE void orient(const float* __restrict dx, const float* __restrict dy, Index width,
                           float* __restrict strength, int* __restrict bins) {
  for (Index x = 0; x < width; ++x) {
    const bool flipped = dy[x] < 0;
    const float along = flipped ? -dx[x] : dx[x], across = std::fabs(dy[x]);
    int bin = flipped ? kUnsigned : 0;
    for (const float boundary : kBoundaries) bin += along < boundary * across;
    bins[x] = bin == kSigned ? 0 : bin;
    strength[x] = std::sqrt(strength[x]);
  }
}

// A pixel votes in the four cells around it. The pixels between the same four cell centres form
// a quad, so one vector add casts all four votes; finished quads are then dealt out to the cells.
FUCOLOT_INLINE void accumulate(const float* planes, const Shape& shape, float* histograms) {
  thread_local std::vector<float> memory;
  thread_local std::vector<int> bin_memory;
  const Index width = shape.width, quad_count = width / kCell + 1, stride = (quad_count + 1) * kSlots;
  float* dx = reserve(memory, 3 * width + quad_count * kSigned * 4);
  float *dy = dx + width, *strength = dy + width, *quads = strength + width;
  int* bins = reserve(bin_memory, width);

  for (Index quad_row = 0; quad_row <= shape.height / kCell; ++quad_row) {
    std::fill_n(quads, quad_count * kSigned * 4, 0.0f);
    for (Index phase = 0; phase < kCell; ++phase) {
      const Index y = quad_row * kCell + phase - kCell / 2;
      if (y < 0 || y >= shape.height) continue;
      strongest_gradient(planes, shape, y, dx, dy, strength);
      orient(dx, dy, width, strength, bins);
      Float4 shares[kCell];
      for (Index i = 0; i < kCell; ++i) {
        const float down = (phase + 0.5f) / kCell, right = (i + 0.5f) / kCell;
        shares[i] = Float4{(1 - down) * (1 - right), (1 - down) * right, down * (1 - right), down * right};
      }
      for (std::size_t x = 0; x < static_cast<std::size_t>(width); ++x) {
        const std::size_t shifted = x + kCell / 2;
        as_float4(quads + (shifted / kCell * kSigned + bins[x]) * 4) += strength[x] * shares[shifted % kCell];
      }
    }
    for (Index q = 0; q < quad_count; ++q) {
      float* __restrict upper = histograms + quad_row * stride + q * kSlots;
      float* __restrict lower = upper + stride;
      const float* __restrict votes = quads + q * kSigned * 4;
#pragma GCC unroll 1
      for (Index bin = 0; bin < kSigned; ++bin) {
        upper[bin] += votes[4 * bin];
        upper[kSlots + bin] += votes[4 * bin + 1];
        lower[bin] += votes[4 * bin + 2];
        lower[kSlots + bin] += votes[4 * bin + 3];
      }
    }
  }
}

// Normalise a cell by each of its four 2 x 2 blocks, clip, and sum over blocks and over bins.
FUCOLOT_INLINE void describe(const float* histogram, const float (&gains)[4], float* cell) {
  float out[kSlots];
  Float8 sums[4] = {};
  float textures[4];
  for (Index block = 0; block < 4; ++block) {
    Float8 clipped[4];
    for (Index i = 0; i < 4; ++i) {
      const Float8 scaled = as_float8(histogram + 8 * i) * gains[block];
      clipped[i] = scaled < kClip ? scaled : kClip;
      sums[i] += clipped[i];
    }
    const Float8 s = clipped[0] + clipped[1];
    const Float4 half = Float4{s[0], s[1], s[2], s[3]} + Float4{s[4], s[5], s[6], s[7]};
    textures[block] = (half[0] + half[1]) + (half[2] + half[3]) + (clipped[2][0] + clipped[2][1]);
  }
  for (Index i = 0; i < 4; ++i) as_float8(out + 8 * i) = 0.5f * sums[i];
  std::memcpy(cell, out, (kSigned + kUnsigned) * sizeof(float));
  for (Index block = 0; block < 4; ++block) cell[kSigned + kUnsigned + block] = kTextureGain * textures[block];
}

}  // namespace

FUCOLOT_DISPATCH
void fhog(const float* planes, const Shape& shape, float* cells, Index cell_stride) {
  // The grids have a margin of one cell, which takes the votes that fall outside.
  thread_local std::vector<float> memory;
  const Index rows = shape.height / kCell, columns = shape.width / kCell;
  const Index pitch = columns + 2, count = (rows + 2) * pitch;
  float* histograms = reserve(memory, count * (kSlots + 2));
  float *energy = histograms + count * kSlots, *gains = energy + count;
  std::fill_n(histograms, count * kSlots, 0.0f);
  accumulate(planes, shape, histograms);

  for (Index y = 1; y <= rows; ++y) {
    float* row = energy + y * pitch;
    for (Index x = 1; x <= columns; ++x) {
      float* histogram = histograms + (y * pitch + x) * kSlots;
      const Float8 both = as_float8(histogram) + as_float8(histogram + kUnsigned);
      const float last = histogram[kUnsigned - 1] + histogram[kSigned - 1];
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
  for (Index i = 0; i < count - pitch - 1; ++i) {
    const float block = (energy[i] + energy[i + 1]) + (energy[i + pitch] + energy[i + pitch + 1]);
    gains[i] = 1 / std::sqrt(block + kEnergyFloor);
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

// Bilinear when enlarging, area averaging when shrinking. Reads only the window's pixels.
#include <algorithm>
#include <cmath>

#include "simd.hpp"

namespace fucolot {
namespace {

// Past a shrink of 3, source pixels are skipped, so the cost follows the output's size.
constexpr Index kMaxTaps = 4;
// About as many as are blended while one is fetched from memory.
constexpr Index kBytesAhead = 2048;

struct Taps {
  Index source[kMaxTaps];
  float weight[kMaxTaps];
};

// Which source pixels make each output pixel along one axis. Returns the taps in use.
FUCOLOT_INLINE Index plan_axis(double start, double length, Index outputs, Index limit, Taps* plan) {
  const double pitch = std::ceil(length / outputs / (kMaxTaps - 1));
  const double step = length / outputs / pitch;
  const double footprint = std::max(step, 1.0);
  const Index taps = std::min(static_cast<Index>(std::ceil(footprint)) + 1, kMaxTaps);
  const double origin = start / pitch - footprint / 2, inset = std::floor(pitch / 2);
  const double share = 1 / footprint;
  for (Index i = 0; i < outputs; ++i) {
    const double low = origin + (i + 0.5) * step, first = std::floor(low);
    for (Index t = 0; t < taps; ++t) {
      const double overlap = std::min(low + footprint, first + t + 1) - std::max(low, first + t);
      plan[i].weight[t] = static_cast<float>(std::max(overlap, 0.0) * share);
      plan[i].source[t] = static_cast<Index>(std::clamp((first + t) * pitch + inset, 0.0, limit - 1.0));
    }
  }
  return taps;
}

// A new frame is not in the cache, and the processor cannot foresee a window's rows. So those that come
// `later` are fetched meanwhile.
template <Index kTaps>
FUCOLOT_INLINE void blend_rows(const std::uint8_t* base, Index row_stride, const Taps& taps,
                               const Taps& later, Index bytes, float* __restrict line) {
  const std::uint8_t *rows[kTaps], *later_rows[kTaps];
  float weights[kTaps];
  for (Index t = 0; t < kTaps; ++t) {
    rows[t] = base + taps.source[t] * row_stride, weights[t] = taps.weight[t];
    later_rows[t] = base + later.source[t] * row_stride;
  }
  const auto blend_vector = [&](Index i) __attribute__((always_inline)) {
    Float8 levels;
    load_bytes(rows[0] + i, levels);
    Float8 sum = weights[0] * levels;
    for (Index t = 1; t < kTaps; ++t) {
      load_bytes(rows[t] + i, levels);
      sum += weights[t] * levels;
    }
    as_float8(line + i) = sum;
  };
  Index i = 0;
  for (; i + kCacheLine <= bytes; i += kCacheLine) {
    for (const std::uint8_t* row : later_rows) __builtin_prefetch(row + i);
    for (Index k = 0; k < kCacheLine; k += 8) blend_vector(i + k);
  }
  for (const std::uint8_t* row : later_rows) __builtin_prefetch(row + i), __builtin_prefetch(row + bytes - 1);
  // The last vector overlaps the one before, so only a run shorter than that is done byte by byte.
  for (; i < bytes && bytes >= 8; i += 8) blend_vector(std::min(i, bytes - 8));
  for (; i < bytes; ++i) {
    line[i] = weights[0] * rows[0][i];
    for (Index t = 1; t < kTaps; ++t) line[i] += weights[t] * rows[t][i];
  }
}

// Lines that are blended along x together, so that each tap is read once for all of them.
constexpr Index kLines = 2;

struct Lines {
  float *blended[kLines], *out[kLines];
};

// A pixel's channels are neighbours in the line, so one vector blends all three.
template <Index kTaps>
FUCOLOT_INLINE Float4 blend_pixel(const float* line, const Taps& taps) {
  Float4 sum = taps.weight[0] * as_float4(line + taps.source[0]);
  for (Index t = 1; t < kTaps; ++t) sum += taps.weight[t] * as_float4(line + taps.source[t]);
  return sum;
}

template <Index kTaps>
FUCOLOT_INLINE void blend_columns(const Lines lines, const Taps* plan, Index width, Index channels,
                                  Index plane_stride) {
  Index x = 0;
  for (; x + 4 <= width; x += 4) {
    Float4 pixels[kLines][4], planes[4];
    for (Index i = 0; i < 4; ++i) {
      for (Index n = 0; n < kLines; ++n) pixels[n][i] = blend_pixel<kTaps>(lines.blended[n], plan[x + i]);
    }
    for (Index n = 0; n < kLines; ++n) {
      transpose(reinterpret_cast<const float*>(pixels[n]), planes);
      as_float4(lines.out[n] + x) = planes[0];
      if (channels == 3) {
        as_float4(lines.out[n] + x + plane_stride) = planes[1];
        as_float4(lines.out[n] + x + 2 * plane_stride) = planes[2];
      }
    }
  }
  for (; x < width; ++x) {
    for (Index n = 0; n < kLines; ++n) {
      const Float4 pixel = blend_pixel<kTaps>(lines.blended[n], plan[x]);
      for (Index c = 0; c < channels; ++c) lines.out[n][x + c * plane_stride] = pixel[c];
    }
  }
}

}  // namespace

FUCOLOT_DISPATCH
void resample(const Image& image, const Window& window, Index height, Index width, float* planes) {
  thread_local std::vector<Taps> plan_memory;
  thread_local std::vector<float> line_memory;
  Taps* rows = reserve(plan_memory, height + width);
  Taps* columns = rows + height;
  const Index row_taps = plan_axis(window.y, window.height, height, image.height, rows);
  const Index column_taps = plan_axis(window.x, window.width, width, image.width, columns);

  // Work on the run of bytes that the window covers in a row, whichever way the strides point.
  const Index left = columns[0].source[0] * image.pixel_stride;
  const Index right = columns[width - 1].source[column_taps - 1] * image.pixel_stride;
  const Index begin = std::min(left, right), bytes = std::max(left, right) - begin + image.channels;
  for (Index x = 0; x < width; ++x) {
    Index* sources = columns[x].source;
    for (Index t = 0; t < column_taps; ++t) sources[t] = sources[t] * image.pixel_stride - begin;
  }
  const bool reversed = image.channels == 3 && image.channel_stride < 0;
  const std::uint8_t* base = image.data + begin - (reversed ? 2 : 0);
  float* first_plane = planes + (reversed ? 2 * height * width : 0);
  const Index plane_stride = reversed ? -height * width : height * width;

  const Index room = round_up(bytes + 4, 8), lead = 1 + kBytesAhead / (bytes + kCacheLine);
  float* memory = reserve(line_memory, kLines * room);
  for (Index top = 0; top < height; top += kLines) {
    Lines lines;
    for (Index n = 0; n < kLines; ++n) {
      const Index y = std::min(top + n, height - 1);
      const Taps& later = rows[std::min(y + lead, height - 1)];
      float* line = lines.blended[n] = memory + n * room;
      lines.out[n] = first_plane + y * width;
      if (row_taps == 2) blend_rows<2>(base, image.row_stride, rows[y], later, bytes, line);
      if (row_taps == 3) blend_rows<3>(base, image.row_stride, rows[y], later, bytes, line);
      if (row_taps == 4) blend_rows<4>(base, image.row_stride, rows[y], later, bytes, line);
    }
    if (column_taps == 2) blend_columns<2>(lines, columns, width, image.channels, plane_stride);
    if (column_taps == 3) blend_columns<3>(lines, columns, width, image.channels, plane_stride);
    if (column_taps == 4) blend_columns<4>(lines, columns, width, image.channels, plane_stride);
  }
}

}  // namespace fucolot

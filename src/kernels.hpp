// The tracker's pixel and spectrum loops. Plain C++: bindings.cpp checks the buffers.
//
// Built without fused multiply-add, and no sum depends on the vector width, so every
// instruction set gives the same bits.
#pragma once

#include <algorithm>
#include <complex>
#include <cstddef>
#include <cstdint>

namespace fucolot {

using Index = std::ptrdiff_t;

constexpr Index kCell = 4;          // Pixels on a side of a feature cell.
constexpr Index kHogChannels = 31;  // 18 signed orientations, 9 unsigned, 4 energies.
constexpr Index kColors = 32 * 32 * 32;

// Bytes with 1 or 3 channels. Strides may be negative, as in an RGB image viewed as BGR.
struct Image {
  const std::uint8_t* data;
  Index height, width, channels;
  Index row_stride, pixel_stride, channel_stride;
};

struct Window {
  double x, y, width, height;
};

// Sizes of a stack of planes (channels, height, width) or a feature map (height, width, channels).
struct Shape {
  Index height, width, channels;
};

// A matrix of `rows` x `columns`, row-major.
struct Matrix {
  const float* data;
  Index rows, columns;
};

// Rows and columns, without `bottom` and `right`. It may reach past its map.
struct Area {
  Index top, left, bottom, right;
};

// Sorts the 32 x 32 x 32 colours into `count` classes.
struct ClassTable {
  const std::uint16_t* data;
  Index count;
  Index operator()(std::uint16_t color) const {
    return std::min<Index>(data[color & (kColors - 1)], count - 1);
  }
};

// The highest scores in an area and outside it; and of the outside, where that is, its mean and variance.
struct Contrast {
  float inside, outside;
  Index place;
  double mean, variance;
};

// Takes the point (x, y) to x * right + y * down + origin. The corner of the first pixel is at (0, 0).
struct Affine {
  std::complex<double> right, down, origin;
};

// A point x + iy goes to factor * point + shift.
struct SimilarityFit {
  Index inliers;
  std::complex<double> factor, shift;
  double shear;
};

struct Moments {
  double mean, spread;
};

struct AreaSums {
  double first, second, cells;
};

// Resize a window of the image to float planes. Borders replicate.
void resample(const Image& image, const Window& window, Index height, Index width, float* planes);

// The same for a window that is rotated about its centre, from the x axis towards the y axis.
void resample_rotated(const Image& image, const Window& window, double cosine, double sine, Index height,
                      Index width, float* planes);

// Replace each value of 0..255 by its entry in a table of 256, interpolated.
void apply_tone_curves(const float* table, Index count, float* values);

// Write fHOG to the first 31 of each cell's `cell_stride` floats. Normalisation fades out gradients
// weaker than `faint` gray levels, so that noise is not raised to the level of real edges.
void fhog(const float* planes, const Shape& shape, float faint, float* cells, Index cell_stride);

// Each pixel's bin among the 32 x 32 x 32 colours: r + 32 g + 1024 b.
void color_bins(const float* planes, const Shape& shape, std::uint16_t* bins);

// Write the mean table row of each cell's pixels to the first `shape.channels` of its floats.
void color_features(const std::uint16_t* bins, const Shape& shape, const float* table, float* cells,
                    Index cell_stride);

// Spectra are interleaved complex floats, (height, width / 2 + 1, channels). A basis holds the
// cosine and sine of each frequency up to Nyquist, at the positions of the support.
void support_to_spectrum(const float* support, const Matrix& row_basis, const Matrix& column_basis,
                         const Shape& shape, float* spectrum);
void spectrum_to_support(const float* spectrum, const Shape& shape, const Matrix& row_basis,
                         const Matrix& column_basis, float* support);

// The whole transform of an even grid. Waves are square matrices, of cosines and then of sines, over the
// frequencies and positions up to Nyquist. They are halved at the positions that are their own mirror image.
void cells_to_spectrum(const float* cells, const Shape& shape, const float* row_waves,
                       const float* column_waves, float* spectrum);

// The whole inverse transform of one channel. The column basis is transposed.
void spectrum_to_map(const float* spectrum, const Matrix& row_basis, const Matrix& column_basis, float* map);

// The frequency-domain half of an ADMM iteration; see admm.py.
void admm_step(const float* features, const float* label, const float* filter, float last_penalty,
               float penalty, Index bins, Index channels, float* state);
void joint_admm_step(const float* features, const float* label, const float* filter, float last_penalty,
                     float penalty, Index bins, Index channels, float* state);

// The sum over channels of a * conj(b).
void cross_spectrum(const float* a, const float* b, Index bins, Index channels, float* sum);

// A filter's response at the cell corner under its centre, summed over channels. Cells past the edge are 0.
void correlate(const float* cells, const Shape& shape, const float* filter, const Shape& support,
               float* response);

Contrast contrast(const Matrix& scores, const Area& area);

// A histogram of the pixels' classes, in which each pixel has a weight.
void histogram(const std::uint16_t* bins, Index pixels, const ClassTable& classes, const double* weights,
               double* counts);

// Of every `step`th pixel, take its class's value. At every second of those, write their mean in a box,
// then in one of twice the size, and so on.
void box_means(const std::uint16_t* bins, Index height, Index width, Index step, const ClassTable& classes,
               const float* values, Index box_height, Index box_width, Index boxes, float* means);

// Each pixel's chance of being the target, once its neighbours have pulled its prior and it their way.
void smooth_mask(const Matrix& likelihood, float class_prior, const float* prior, Index rounds,
                 float* posterior);

// The product of each row of `a` with each row of `b`.
void inner_products(const Matrix& a, const Matrix& b, float* products);

// Scale a vector to a Euclidean norm.
void normalise(float norm, Index length, float* values);

// Multiply each of `count` cells by its weight; with `zero_mean`, after taking each channel's mean from it.
void apply_window(const float* window, Index count, Index channels, bool zero_mean, float* cells);

// The mean and the standard deviation.
Moments moments(const float* values, Index count);

// Where each point (x, y) of one image has gone in another of the same size, or NaN. Whether a point has
// texture enough is judged as if the levels were multiplied by `gain`.
void flow(const Matrix& before, const Matrix& after, const Matrix& points, float gain, float* ends);

// Fit the largest set of points that move alike, for an image whose pixels are `across` by `down` times as
// many. Points that end at NaN are left out.
SimilarityFit fit_similarity(const Matrix& starts, const float* ends, double across, double down);

// Shrink a square plane to half its side, which is then `side`, and blur it by 1 2 1 along each axis.
void halve(const float* plane, Index side, float* view);

// Give each pixel the bilinear value of the square view where `to_view` takes it. Borders replicate.
void warp(const float* view, Index side, const Affine& to_view, float* warped);

// Zero the pixels of a square mask that the map takes outside an image of this size.
void clear_outside(const Affine& map, float width, float height, Index side, float* mask);

// Write two square maps of half the views' side: how far the gradients have changed, and how far they are the
// same, each from 0 to 1. Only pixels that are `seen` count, and gradients of less energy than `noise` fade.
void compare_edges(const float* now, const float* earlier, const float* seen, Index side, float noise,
                   float* maps);

// The mean of the first square map less the second, in a box around each cell. Borders are mirrored, and the
// box is no larger than the maps. The means are counted from the highest, and multiplied by `gain`.
void motion_scores(const float* maps, Index side, Index box_height, Index box_width, float gain,
                   float* scores);

// The sums of two square maps over an area, whose edges may cut cells, and how many cells it covers.
AreaSums area_sums(const float* maps, Index side, const Window& area);

// Write by how much each pixel differs from its settled value. Above `noise` it settles anew and its age
// is 0; otherwise it ages. `settled` and `ages` have rows of `pitch` pixels.
void age_pixels(const std::uint8_t* pixels, const Shape& shape, std::uint8_t noise, std::uint8_t* settled,
                std::uint8_t* ages, Index pitch, std::uint8_t* changes);

// Replace masked pixels by the mean of the other pixels within `reach`, or else within three times that.
void inpaint(const std::uint8_t* mask, const Shape& shape, Index reach, std::uint8_t* pixels);

}  // namespace fucolot

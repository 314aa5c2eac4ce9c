// Runs every kernel on seeded input of many shapes and prints a checksum of the exact bits.
// Buffers have no slack, so the sanitizers see any overrun. See scripts/check_kernels.
#include <cstdio>
#include <cstring>
#include <random>
#include <vector>

#include "kernels.hpp"

using namespace fucolot;
using Floats = std::vector<float>;

namespace {

std::mt19937 engine(1);  // The engine is the same everywhere; the standard distributions are not.

Index pick(Index low, Index high) { return low + engine() % (high - low + 1); }

Floats floats(Index count, float low = -1, float high = 1) {
  Floats values(count);
  for (float& value : values) value = low + (high - low) * (engine() % 65536) / 65536;
  return values;
}

template <typename T>
void report(const char* name, const std::vector<T>& values) {
  std::uint64_t hash = 14695981039346656037u;
  const auto* bytes = reinterpret_cast<const unsigned char*>(values.data());
  for (std::size_t i = 0; i < values.size() * sizeof(T); ++i) hash = (hash ^ bytes[i]) * 1099511628211u;
  std::printf("%s %016llx\n", name, static_cast<unsigned long long>(hash));
}

void pixel_kernels() {
  const Index height = pick(1, 90), width = pick(1, 90), channels = pick(0, 1) ? 3 : 1;
  std::vector<std::uint8_t> bytes(height * width * channels);
  for (auto& byte : bytes) byte = engine() % 256;
  Image image{bytes.data(), height, width, channels, width * channels, channels, 1};
  if (pick(0, 1)) image = {&bytes.back(), height, width, channels, -width * channels, -channels, -1};

  const Shape shape{kCell * pick(1, 12), kCell * pick(1, 12), channels};
  const Floats corner = floats(2, -200, 200), size = floats(2, 0.01f, pick(0, 1) ? 50 : 900);
  Floats planes(shape.height * shape.width * channels);
  resample(image, {corner[0], corner[1], size[0], size[1]}, shape.height, shape.width, planes.data());
  report("resample", planes);
  const Floats turn = floats(2, -1, 1);
  resample_rotated(image, {corner[0] / 4, corner[1] / 4, size[0], size[1]}, turn[0], turn[1], shape.height,
                   shape.width, planes.data());
  report("resample_rotated", planes);
  planes = floats(planes.size(), -10, 270);
  apply_tone_curves(floats(256, 0, 255).data(), planes.size(), planes.data());
  report("apply_tone_curves", planes);

  planes = floats(planes.size(), -10, 270);
  const Index count = shape.height * shape.width / (kCell * kCell), columns = pick(8, 10);
  Floats cells(count * kHogChannels), colors(count * columns);
  fhog(planes.data(), shape, pick(0, 20), cells.data(), kHogChannels);
  report("fhog", cells);
  std::vector<std::uint16_t> bins(shape.height * shape.width);
  color_bins(planes.data(), shape, bins.data());
  report("color_bins", bins);
  color_features(bins.data(), {shape.height, shape.width, columns}, floats(kColors * columns).data(),
                 colors.data(), columns);
  report("color_features", colors);
}

void spectrum_kernels() {
  const Shape shape{pick(1, 24), pick(1, 13), pick(1, 42)};
  const Index rows = pick(1, 12), columns = pick(1, 12), waves = shape.height / 2 * 2 + 2;
  const Index bins = shape.height * shape.width;
  const Floats down = floats(waves * rows), across = floats(2 * shape.width * columns);
  Floats support = floats(rows * columns * shape.channels), spectrum(2 * bins * shape.channels);
  support_to_spectrum(support.data(), {down.data(), waves, rows}, {across.data(), 2 * shape.width, columns},
                      shape, spectrum.data());
  report("support_to_spectrum", spectrum);
  spectrum_to_support(spectrum.data(), shape, {down.data(), rows, waves},
                      {across.data(), columns, 2 * shape.width}, support.data());
  report("spectrum_to_support", support);

  const Floats features = floats(spectrum.size()), label = floats(bins);
  Floats state = floats(spectrum.size()), sum(2 * bins);
  for (const auto step : {admm_step, joint_admm_step}) {
    step(features.data(), label.data(), spectrum.data(), 5, 15, bins, shape.channels, state.data());
    report("admm_step", state);
  }
  cross_spectrum(features.data(), spectrum.data(), bins, shape.channels, sum.data());
  report("cross_spectrum", sum);
}

void whole_transforms() {
  const Shape shape{pick(1, 24), pick(1, 24), pick(1, 42)};
  const Index rows = shape.height / 2 + 1, columns = shape.width / 2 + 1;
  const Floats cells = floats(shape.height * shape.width * shape.channels);
  const Floats down = floats(2 * rows * rows), across = floats(2 * columns * columns);
  Floats spectrum(2 * shape.height * columns * shape.channels), map(shape.height * shape.width);
  cells_to_spectrum(cells.data(), shape, down.data(), across.data(), spectrum.data());
  report("cells_to_spectrum", spectrum);
  spectrum = floats(2 * shape.height * columns);
  const Floats row_basis = floats(shape.height * 2 * rows), column_basis = floats(2 * columns * shape.width);
  spectrum_to_map(spectrum.data(), {row_basis.data(), shape.height, 2 * rows},
                  {column_basis.data(), 2 * columns, shape.width}, map.data());
  report("spectrum_to_map", map);
}

template <typename T>
std::vector<T> integers(Index count, Index most) {
  std::vector<T> values(count);
  for (T& value : values) value = pick(0, most);
  return values;
}

void map_kernels() {
  const Index height = pick(2, 40), width = pick(2, 40), count = pick(1, 60), step = pick(1, 2);
  const Floats scores = floats(height * width), values = floats(count);
  const Contrast found =
      contrast({scores.data(), height, width}, {pick(-5, 20), pick(-5, 20), pick(0, 50), pick(0, 50)});
  report("contrast",
         std::vector<double>{found.inside, found.outside, 1.0 * found.place, found.mean, found.variance});

  const auto bins = integers<std::uint16_t>(height * width, 65535),
             classes = integers<std::uint16_t>(kColors, 70);
  const Floats shares = floats(bins.size());
  std::vector<double> weights(shares.begin(), shares.end()), counts(count);
  histogram(bins.data(), bins.size(), {classes.data(), count}, weights.data(), counts.data());
  report("histogram", counts);
  Floats means(2 * ((height / step + 1) / 2) * ((width / step + 1) / 2));
  const Index tall = pick(1, 30), wide = pick(1, 30);
  box_means(bins.data(), height, width, step, {classes.data(), count}, values.data(), tall, wide, 2,
            means.data());
  report("box_means", means);

  const Floats before = floats(height * width, 0, 255), after = floats(height * width, 0, 255);
  const Floats points = floats(40, -3, 43);
  Floats ends(points.size());
  flow({before.data(), height, width}, {after.data(), height, width}, {points.data(), 20, 2}, 1, ends.data());
  report("flow", ends);
  for (Index i = 0; i < 24; ++i) ends[i] = points[i] + before[i % before.size()] / 400;
  const SimilarityFit fit = fit_similarity({points.data(), 20, 2}, ends.data(), 1.5, 2);
  report("fit_similarity",
         std::vector<std::complex<double>>{1.0 * fit.inliers, fit.factor, fit.shift, fit.shear});
}

void vector_kernels() {
  const Shape shape{pick(1, 14), pick(1, 14), pick(1, 42)}, support{pick(1, 9), pick(1, 9), shape.channels};
  const Index count = shape.height * shape.width, length = shape.width * shape.channels;
  Floats cells = floats(count * shape.channels), response(count), products(shape.height * shape.height);
  const Floats filter = floats(support.height * support.width * support.channels);
  correlate(cells.data(), shape, filter.data(), support, response.data());
  report("correlate", response);
  inner_products({cells.data(), shape.height, length}, {cells.data(), shape.height, length}, products.data());
  report("inner_products", products);
  apply_window(response.data(), count, shape.channels, pick(0, 1), cells.data());
  normalise(4, cells.size(), cells.data());
  report("apply_window and normalise", cells);
  const Moments found = moments(cells.data(), cells.size());
  report("moments", std::vector<double>{found.mean, found.spread});
}

void foreground_kernels() {
  const Index cells = pick(2, 20), side = 2 * cells;
  const Floats plane = floats(4 * side * side, 0, 255), terms = floats(6, -2, 2), area = floats(4, -3, 20);
  const Affine map{{terms[0], terms[1]}, {terms[2], terms[3]}, {9 * terms[4], 9 * terms[5]}};
  Floats now(side * side), earlier(now.size()), seen(now.size(), 1), maps(2 * cells * cells);
  halve(plane.data(), side, now.data());
  warp(now.data(), side, map, earlier.data());
  clear_outside(map, side, side, side, seen.data());
  compare_edges(now.data(), earlier.data(), seen.data(), cells, 12, maps.data());
  Floats scores(cells * cells);
  const Index box_height = pick(1, cells), box_width = pick(1, cells);
  motion_scores(maps.data(), cells, box_height, box_width, 0.7f, scores.data());
  for (const auto& each : {now, earlier, seen, maps, scores}) report("foreground", each);
  smooth_mask({maps.data(), cells, cells}, 0.4f, Floats(scores.size(), 0.7f).data(), 4, scores.data());
  report("smooth_mask", scores);
  const AreaSums sums = area_sums(maps.data(), cells, {area[0], area[1], area[2], area[3]});
  report("area_sums", std::vector<double>{sums.first, sums.second, sums.cells});
}

void overlay_kernels() {
  const Shape shape{pick(1, 20), pick(1, 90), pick(0, 1) ? 3 : 1};
  const Index count = shape.height * shape.width;
  auto pixels = integers<std::uint8_t>(count * shape.channels, 255);
  auto settled = integers<std::uint8_t>(pixels.size(), 255), ages = integers<std::uint8_t>(count, 255);
  std::vector<std::uint8_t> changes(count);
  age_pixels(pixels.data(), shape, 100, settled.data(), ages.data(), shape.width, changes.data());
  for (const auto& each : {settled, ages, changes}) report("age_pixels", each);
  const auto mask = integers<std::uint8_t>(count, pick(1, 30));
  inpaint(mask.data(), shape, pick(1, 3), pixels.data());
  report("inpaint", pixels);
}

}  // namespace

int main() {
  for (int round = 0; round < 200; ++round) {
    pixel_kernels();
    spectrum_kernels();
    whole_transforms();
    map_kernels();
    vector_kernels();
    foreground_kernels();
    overlay_kernels();
  }
}

// Python's view of the kernels: check every buffer, release the GIL, run.
//
// Those that take a few microseconds keep the GIL, as getting it back from another thread takes longer.
#include <pybind11/complex.h>

#include <cmath>
#include <optional>

#include "buffers.hpp"

namespace fucolot {
namespace {

constexpr double kMaxCoordinate = 1e9;
constexpr Index kMaxReach = 1 << 20, kMaxSide = 1 << 15;

using Point = std::complex<double>;

void require_square(Index rows, Index columns, const char* name) {
  require(rows == columns && rows > 1 && rows < kMaxSide, name, "be square, and neither one pixel nor huge");
}

void require_cells(Index height, Index width, const char* name) {
  require(height % kCell == 0 && width % kCell == 0, name, "be a whole number of cells");
}

void require_channels(Index channels, const char* name) {
  require(channels == 1 || channels == 3, name, "have one or three channels");
}

void require_reach(Index reach, const char* name) {
  require(reach > 0 && reach < kMaxReach, name, "be positive and not huge");
}

void bind_resample(const py::buffer& image_buffer, const py::buffer& window_buffer, const py::buffer& out) {
  const Strided<const std::uint8_t> bytes(image_buffer, "image", {kAny, kAny, kAny});
  const Image image{bytes.data(),    bytes[0],        bytes[1],       bytes[2],
                    bytes.stride(0), bytes.stride(1), bytes.stride(2)};
  require(image.channels == 1 || (image.channels == 3 && std::abs(image.channel_stride) == 1), "image",
          "have one channel, or three adjacent ones");
  const Array<const double> windows(window_buffer, "windows", {kAny, 5});
  const Array<float> planes(out, "planes", {windows[0], image.channels, kAny, kAny});
  py::gil_scoped_release released;
  for (Index i = 0; i < windows[0]; ++i) {
    const double* w = windows.item(i);
    for (Index k = 0; k < 5; ++k) require(std::abs(w[k]) < kMaxCoordinate, "windows", "be finite");
    require(w[2] > 1 / kMaxCoordinate && w[3] > 1 / kMaxCoordinate, "windows", "have a positive size");
    const Window window{w[0], w[1], w[2], w[3]};
    if (w[4] == 0) {
      resample(image, window, planes[2], planes[3], planes.item(i));
    } else {
      resample_rotated(image, window, std::cos(w[4]), std::sin(w[4]), planes[2], planes[3], planes.item(i));
    }
  }
}

void bind_apply_tone_curves(const py::buffer& table_buffer, const py::buffer& out) {
  const Array<float> planes(out, "planes", {kAny, kAny, kAny, kAny});
  const Array<const float> tables(table_buffer, "tables", {planes[1], 256});
  const Index pixels = planes[2] * planes[3];
  for (Index i = 0; i < planes[0] * planes[1]; ++i) {
    apply_tone_curves(tables.item(i % planes[1]), pixels, planes.data() + i * pixels);
  }
}

// All features in one call, as each call may have to wait for the GIL.
void bind_features(const py::buffer& in, float faint, const py::object& table_or_none,
                   const py::buffer& bin_buffer, const py::buffer& out) {
  const Array<const float> planes(in, "planes", {kAny, kAny, kAny, kAny});
  require_channels(planes[1], "planes");
  require_cells(planes[2], planes[3], "planes");
  const Array<std::uint16_t> bins(bin_buffer, "bins", {planes[0], planes[2], planes[3]});
  const Array<float> cells(out, "cells", {planes[0], planes[2] / kCell, planes[3] / kCell, kAny});
  require(cells[3] >= kHogChannels, "cells", "have room for 31 channels");
  const Index columns = cells[3] - kHogChannels;
  std::optional<Array<const float>> table;
  if (!table_or_none.is_none()) {
    table.emplace(table_or_none, "table", std::initializer_list<Index>{kColors, columns});
    require(columns >= 8 && columns <= 12, "table", "have 8 to 12 columns");
  }
  py::gil_scoped_release released;
  for (Index i = 0; i < planes[0]; ++i) {
    const Shape shape{planes[2], planes[3], planes[1]};
    fhog(planes.item(i), shape, faint, cells.item(i), cells[3]);
    color_bins(planes.item(i), shape, bins.item(i));
    if (table)
      color_features(bins.item(i), {planes[2], planes[3], columns}, table->data(),
                     cells.item(i) + kHogChannels, cells[3]);
  }
}

void bind_color_bins(const py::buffer& in, const py::buffer& out) {
  const Array<const float> planes(in, "planes", {kAny, kAny, kAny, kAny});
  require_channels(planes[1], "planes");
  const Array<std::uint16_t> bins(out, "bins", {planes[0], planes[2], planes[3]});
  for (Index i = 0; i < planes[0]; ++i)
    color_bins(planes.item(i), {planes[2], planes[3], planes[1]}, bins.item(i));
}

void bind_support_to_spectrum(const py::buffer& in, const py::buffer& row_buffer,
                              const py::buffer& column_buffer, const py::buffer& out) {
  const Array<const float> support(in, "support", {kAny, kAny, kAny});
  const Array<Complex> spectrum(out, "spectrum", {kAny, kAny, support[2]});
  const Array<const float> rows(row_buffer, "row_basis", {spectrum[0] / 2 * 2 + 2, support[0]});
  const Array<const float> columns(column_buffer, "column_basis", {2 * spectrum[1], support[1]});
  py::gil_scoped_release released;
  support_to_spectrum(support.data(), rows.matrix(), columns.matrix(),
                      {spectrum[0], spectrum[1], spectrum[2]}, spectrum.floats());
}

void bind_spectrum_to_support(const py::buffer& in, const py::buffer& row_buffer,
                              const py::buffer& column_buffer, const py::buffer& out) {
  const Array<const Complex> spectrum(in, "spectrum", {kAny, kAny, kAny});
  const Array<float> support(out, "support", {kAny, kAny, spectrum[2]});
  const Array<const float> rows(row_buffer, "row_basis", {support[0], spectrum[0] / 2 * 2 + 2});
  const Array<const float> columns(column_buffer, "column_basis", {support[1], 2 * spectrum[1]});
  py::gil_scoped_release released;
  spectrum_to_support(spectrum.floats(), {spectrum[0], spectrum[1], spectrum[2]}, rows.matrix(),
                      columns.matrix(), support.data());
}

void bind_cells_to_spectrum(const py::buffer& in, const py::buffer& row_buffer,
                            const py::buffer& column_buffer, const py::buffer& out) {
  const Array<const float> cells(in, "cells", {kAny, kAny, kAny});
  const Index rows = cells[0] / 2 + 1, columns = cells[1] / 2 + 1;
  const Array<const float> row_waves(row_buffer, "row_waves", {2, rows, rows});
  const Array<const float> column_waves(column_buffer, "column_waves", {2, columns, columns});
  const Array<Complex> spectrum(out, "spectrum", {cells[0], columns, cells[2]});
  py::gil_scoped_release released;
  cells_to_spectrum(cells.data(), {cells[0], cells[1], cells[2]}, row_waves.data(), column_waves.data(),
                    spectrum.floats());
}

void bind_spectrum_to_map(const py::buffer& in, const py::buffer& row_buffer, const py::buffer& column_buffer,
                          const py::buffer& out) {
  const Array<const Complex> spectrum(in, "spectrum", {kAny, kAny});
  const Array<float> map(out, "map", {spectrum[0], kAny});
  const Array<const float> rows(row_buffer, "row_basis", {map[0], map[0] / 2 * 2 + 2});
  const Array<const float> columns(column_buffer, "column_basis", {2 * spectrum[1], map[1]});
  py::gil_scoped_release released;
  spectrum_to_map(spectrum.floats(), rows.matrix(), columns.matrix(), map.data());
}

void bind_admm_step(const py::buffer& feature_buffer, const py::buffer& label_buffer,
                    const py::buffer& filter_buffer, float last_penalty, float penalty, bool joint,
                    const py::buffer& out) {
  const Array<const Complex> features(feature_buffer, "features", {kAny, kAny, kAny});
  const Array<const float> label(label_buffer, "label", {features[0], features[1]});
  const Array<const Complex> filter(filter_buffer, "filter", {features[0], features[1], features[2]});
  const Array<Complex> state(out, "state", {features[0], features[1], features[2]});
  require(penalty > 0, "penalty", "be positive");
  py::gil_scoped_release released;
  const auto step = joint ? joint_admm_step : admm_step;
  step(features.floats(), label.data(), filter.floats(), last_penalty, penalty, features[0] * features[1],
       features[2], state.floats());
}

void bind_cross_spectrum(const py::buffer& a_buffer, const py::buffer& b_buffer, const py::buffer& out) {
  const Array<const Complex> a(a_buffer, "a", {kAny, kAny, kAny});
  const Array<const Complex> b(b_buffer, "b", {a[0], a[1], a[2]});
  const Array<Complex> sum(out, "sum", {a[0], a[1]});
  py::gil_scoped_release released;
  cross_spectrum(a.floats(), b.floats(), a[0] * a[1], a[2], sum.floats());
}

void bind_correlate(const py::buffer& cell_buffer, const py::buffer& filter_buffer, const py::buffer& out) {
  const Array<const float> cells(cell_buffer, "cells", {kAny, kAny, kAny});
  const Array<const float> filter(filter_buffer, "filter", {kAny, kAny, cells[2]});
  const Array<float> response(out, "response", {cells[0], cells[1]});
  py::gil_scoped_release released;
  correlate(cells.data(), {cells[0], cells[1], cells[2]}, filter.data(), {filter[0], filter[1], filter[2]},
            response.data());
}

py::tuple bind_contrast(const py::buffer& in, Index top, Index left, Index bottom, Index right) {
  const Array<const float> scores(in, "scores", {kAny, kAny});
  const Contrast found = contrast(scores.matrix(), {top, left, bottom, right});
  return py::make_tuple(found.inside, found.outside, found.place, found.mean, found.variance);
}

void bind_histograms(const py::buffer& in, const py::buffer& class_buffer, const py::buffer& weight_buffer,
                     const py::buffer& out) {
  const Array<const std::uint16_t> bins(in, "bins", {kAny}), classes(class_buffer, "classes", {kColors});
  const Array<const double> weights(weight_buffer, "weights", {kAny, bins[0]});
  const Array<double> counts(out, "counts", {weights[0], kAny});
  for (Index i = 0; i < weights[0]; ++i)
    histogram(bins.data(), bins[0], {classes.data(), counts[1]}, weights.item(i), counts.item(i));
}

void bind_box_means(const py::buffer& in, Index step, const py::buffer& class_buffer,
                    const py::buffer& value_buffer, Index height, Index width, const py::buffer& out) {
  const Array<const std::uint16_t> bins(in, "bins", {kAny, kAny}),
      classes(class_buffer, "classes", {kColors});
  const Array<const float> values(value_buffer, "values", {kAny});
  for (const Index size : {step, height, width}) require_reach(size, "the step and the box");
  const Array<float> means(out, "means", {kAny, (bins[0] / step + 1) / 2, (bins[1] / step + 1) / 2});
  py::gil_scoped_release released;
  box_means(bins.data(), bins[0], bins[1], step, {classes.data(), values[0]}, values.data(), height, width,
            means[0], means.data());
}

void bind_smooth_mask(const py::buffer& in, float class_prior, const py::buffer& prior_buffer, Index rounds,
                      const py::buffer& out) {
  const Array<const float> likelihood(in, "likelihood", {kAny, kAny});
  const Array<const float> prior(prior_buffer, "prior", {likelihood[0], likelihood[1]});
  const Array<float> posterior(out, "posterior", {likelihood[0], likelihood[1]});
  smooth_mask(likelihood.matrix(), class_prior, prior.data(), rounds, posterior.data());
}

void bind_flow(const py::buffer& before_buffer, const py::buffer& after_buffer,
               const py::buffer& point_buffer, float gain, const py::buffer& out) {
  const Array<const float> before(before_buffer, "before", {kAny, kAny});
  const Array<const float> after(after_buffer, "after", {before[0], before[1]});
  const Array<const float> points(point_buffer, "points", {kAny, 2});
  const Array<float> ends(out, "ends", {points[0], 2});
  py::gil_scoped_release released;
  flow(before.matrix(), after.matrix(), points.matrix(), gain, ends.data());
}

py::tuple bind_fit_similarity(const py::buffer& start_buffer, const py::buffer& end_buffer, double across,
                              double down) {
  const Array<const float> starts(start_buffer, "starts", {kAny, 2}),
      ends(end_buffer, "ends", {starts[0], 2});
  const SimilarityFit fit = fit_similarity(starts.matrix(), ends.data(), across, down);
  return py::make_tuple(fit.inliers, fit.factor, fit.shift, fit.shear);
}

void bind_inner_products(const py::buffer& a_buffer, const py::buffer& b_buffer, const py::buffer& out) {
  const Array<const float> a(a_buffer, "a", {kAny, kAny}), b(b_buffer, "b", {kAny, a[1]});
  const Array<float> products(out, "products", {a[0], b[0]});
  inner_products(a.matrix(), b.matrix(), products.data());
}

void bind_normalise(float norm, const py::buffer& out) {
  const Array<float> rows(out, "rows", {kAny, kAny});
  for (Index i = 0; i < rows[0]; ++i) normalise(norm, rows[1], rows.item(i));
}

void bind_apply_window(const py::buffer& window_buffer, bool zero_mean, const py::buffer& out) {
  const Array<const float> window(window_buffer, "window", {kAny, kAny});
  const Array<float> cells(out, "cells", {kAny, window[0], window[1], kAny});
  for (Index i = 0; i < cells[0]; ++i)
    apply_window(window.data(), window[0] * window[1], cells[3], zero_mean, cells.item(i));
}

py::tuple bind_moments(const py::buffer& in) {
  const Array<const float> plane(in, "plane", {kAny, kAny});
  const Moments found = moments(plane.data(), plane[0] * plane[1]);
  return py::make_tuple(found.mean, found.spread);
}

void bind_halve(const py::buffer& in, const py::buffer& out) {
  const Array<float> view(out, "view", {kAny, kAny});
  require_square(view[0], view[1], "view");
  const Array<const float> plane(in, "plane", {2 * view[0], 2 * view[0]});
  halve(plane.data(), view[0], view.data());
}

void bind_warp(const py::buffer& in, Point right, Point down, Point origin, const py::buffer& out) {
  const Array<const float> view(in, "view", {kAny, kAny});
  require_square(view[0], view[1], "view");
  const Array<float> warped(out, "warped", {view[0], view[0]});
  warp(view.data(), view[0], {right, down, origin}, warped.data());
}

void bind_clear_outside(Point right, Point down, Point origin, float width, float height,
                        const py::buffer& out) {
  const Array<float> mask(out, "mask", {kAny, kAny});
  require_square(mask[0], mask[1], "mask");
  clear_outside({right, down, origin}, width, height, mask[0], mask.data());
}

void bind_compare_edges(const py::buffer& now_buffer, const py::buffer& earlier_buffer,
                        const py::buffer& seen_buffer, float noise, const py::buffer& out) {
  const Array<float> maps(out, "maps", {2, kAny, kAny});
  require_square(maps[1], maps[2], "maps");
  const Array<const float> now(now_buffer, "now", {2 * maps[1], 2 * maps[1]});
  const Array<const float> earlier(earlier_buffer, "earlier", {now[0], now[0]});
  const Array<const float> seen(seen_buffer, "seen", {now[0], now[0]});
  py::gil_scoped_release released;
  compare_edges(now.data(), earlier.data(), seen.data(), maps[1], noise, maps.data());
}

void bind_motion_scores(const py::buffer& in, Index height, Index width, float gain, const py::buffer& out) {
  const Array<const float> maps(in, "maps", {2, kAny, kAny});
  require_square(maps[1], maps[2], "maps");
  for (const Index size : {height, width}) require(size > 0 && size <= maps[1], "the box", "fit the maps");
  const Array<float> scores(out, "scores", {maps[1], maps[1]});
  motion_scores(maps.data(), maps[1], height, width, gain, scores.data());
}

py::tuple bind_area_sums(const py::buffer& in, double x, double y, double width, double height) {
  const Array<const float> maps(in, "maps", {2, kAny, kAny});
  require_square(maps[1], maps[2], "maps");
  const AreaSums sums = area_sums(maps.data(), maps[1], {x, y, width, height});
  return py::make_tuple(sums.first, sums.second, sums.cells);
}

void bind_age_pixels(const py::buffer& in, Index top, Index left, std::uint8_t noise,
                     const py::buffer& settled_buffer, const py::buffer& age_buffer, const py::buffer& out) {
  const Array<const std::uint8_t> pixels(in, "pixels", {kAny, kAny, kAny});
  require_channels(pixels[2], "pixels");
  const Array<std::uint8_t> settled(settled_buffer, "settled", {kAny, kAny, pixels[2]});
  const Array<std::uint8_t> ages(age_buffer, "ages", {settled[0], settled[1]});
  const Array<std::uint8_t> changes(out, "changes", {pixels[0], pixels[1]});
  require(top >= 0 && left >= 0 && top <= ages[0] - pixels[0] && left <= ages[1] - pixels[1], "pixels",
          "lie within the settled ones");
  py::gil_scoped_release released;
  age_pixels(pixels.data(), {pixels[0], pixels[1], pixels[2]}, noise, settled.item(top) + left * pixels[2],
             ages.item(top) + left, ages[1], changes.data());
}

void bind_inpaint(const py::buffer& in, Index reach, const py::buffer& out) {
  const Array<const std::uint8_t> mask(in, "mask", {kAny, kAny});
  const Array<std::uint8_t> pixels(out, "pixels", {mask[0], mask[1], kAny});
  require_channels(pixels[2], "pixels");
  require_reach(reach, "reach");
  py::gil_scoped_release released;
  inpaint(mask.data(), {pixels[0], pixels[1], pixels[2]}, reach, pixels.data());
}

}  // namespace
}  // namespace fucolot

PYBIND11_MODULE(_native, module) {
  module.doc() = "Compiled kernels. Most fill their last argument; kernels.py is the interface.";
  module.def("resample", fucolot::bind_resample);
  module.def("apply_tone_curves", fucolot::bind_apply_tone_curves);
  module.def("features", fucolot::bind_features);
  module.def("color_bins", fucolot::bind_color_bins);
  module.def("support_to_spectrum", fucolot::bind_support_to_spectrum);
  module.def("spectrum_to_support", fucolot::bind_spectrum_to_support);
  module.def("cells_to_spectrum", fucolot::bind_cells_to_spectrum);
  module.def("spectrum_to_map", fucolot::bind_spectrum_to_map);
  module.def("admm_step", fucolot::bind_admm_step);
  module.def("cross_spectrum", fucolot::bind_cross_spectrum);
  module.def("correlate", fucolot::bind_correlate);
  module.def("contrast", fucolot::bind_contrast);
  module.def("histograms", fucolot::bind_histograms);
  module.def("box_means", fucolot::bind_box_means);
  module.def("smooth_mask", fucolot::bind_smooth_mask);
  module.def("flow", fucolot::bind_flow);
  module.def("fit_similarity", fucolot::bind_fit_similarity);
  module.def("inner_products", fucolot::bind_inner_products);
  module.def("normalise", fucolot::bind_normalise);
  module.def("apply_window", fucolot::bind_apply_window);
  module.def("moments", fucolot::bind_moments);
  module.def("halve", fucolot::bind_halve);
  module.def("warp", fucolot::bind_warp);
  module.def("clear_outside", fucolot::bind_clear_outside);
  module.def("compare_edges", fucolot::bind_compare_edges);
  module.def("motion_scores", fucolot::bind_motion_scores);
  module.def("area_sums", fucolot::bind_area_sums);
  module.def("age_pixels", fucolot::bind_age_pixels);
  module.def("inpaint", fucolot::bind_inpaint);
}

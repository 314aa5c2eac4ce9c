// Python's view of the kernels: check every buffer, release the GIL, run.
//
// Only the buffer protocol is used, so one build works with NumPy 1 and 2.
#include <pybind11/pybind11.h>

#include <cmath>
#include <complex>
#include <string>

#include "kernels.hpp"

namespace py = pybind11;

namespace fucolot {
namespace {

using Complex = std::complex<float>;
constexpr Index kAny = -1;
constexpr double kMaxCoordinate = 1e9;

void require(bool condition, const char* name, const char* rule) {
  if (!condition) throw py::value_error(std::string(name) + " must " + rule);
}

template <typename T>
constexpr const char* kFormat = nullptr;
template <>
constexpr const char* kFormat<std::uint8_t> = "B";
template <>
constexpr const char* kFormat<std::uint16_t> = "H";
template <>
constexpr const char* kFormat<float> = "f";
template <>
constexpr const char* kFormat<double> = "d";
template <>
constexpr const char* kFormat<Complex> = "Zf";

// A non-empty, C-contiguous buffer of a known type and shape; writable unless T is const.
template <typename T>
class Array {
 public:
  Array(const py::buffer& buffer, const char* name, std::initializer_list<Index> shape)
      : info_(buffer.request(!std::is_const_v<T>)) {
    require(info_.format == kFormat<std::remove_const_t<T>>, name, "have the right item type");
    require(info_.ndim == static_cast<Index>(shape.size()), name, "have the right number of axes");
    Index stride = sizeof(T);
    for (Index axis = info_.ndim - 1; axis >= 0; --axis) {
      const Index size = info_.shape[axis], wanted = shape.begin()[axis];
      require(size > 0 && (wanted == kAny || size == wanted), name, "have the right shape");
      require(size == 1 || info_.strides[axis] == stride, name, "be contiguous");
      stride *= size;
    }
  }
  Index operator[](Index axis) const { return info_.shape[axis]; }
  T* data() const { return static_cast<T*>(info_.ptr); }
  T* item(Index i) const { return data() + i * (info_.size / info_.shape[0]); }
  auto floats() const {
    return static_cast<std::conditional_t<std::is_const_v<T>, const float, float>*>(info_.ptr);
  }
  Matrix matrix() const { return {data(), info_.shape[0], info_.shape[1]}; }

 private:
  py::buffer_info info_;
};

void require_cells(Index height, Index width, const char* name) {
  require(height % kCell == 0 && width % kCell == 0, name, "be a whole number of cells");
}

Array<const float> read_planes(const py::buffer& buffer) {
  Array<const float> planes(buffer, "planes", {kAny, kAny, kAny, kAny});
  require(planes[1] == 1 || planes[1] == 3, "planes", "have one or three channels");
  return planes;
}

void bind_resample(const py::buffer& image_buffer, const py::buffer& window_buffer, const py::buffer& out) {
  const py::buffer_info info = image_buffer.request();
  require(info.format == kFormat<std::uint8_t> && info.ndim == 3, "image", "be bytes on three axes");
  const Image image{static_cast<const std::uint8_t*>(info.ptr),
                    info.shape[0],
                    info.shape[1],
                    info.shape[2],
                    info.strides[0],
                    info.strides[1],
                    info.strides[2]};
  require(image.height > 0 && image.width > 0, "image", "not be empty");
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
      resample_turned(image, window, std::cos(w[4]), std::sin(w[4]), planes[2], planes[3], planes.item(i));
    }
  }
}

void bind_retone(const py::buffer& table_buffer, const py::buffer& out) {
  const Array<float> planes(out, "planes", {kAny, kAny, kAny, kAny});
  const Array<const float> tables(table_buffer, "tables", {planes[1], 256});
  const Index pixels = planes[2] * planes[3];
  py::gil_scoped_release released;
  for (Index i = 0; i < planes[0] * planes[1]; ++i) {
    retone(tables.item(i % planes[1]), pixels, planes.data() + i * pixels);
  }
}

void bind_fhog(const py::buffer& in, float faint, const py::buffer& out) {
  const Array<const float> planes = read_planes(in);
  require_cells(planes[2], planes[3], "planes");
  const Array<float> cells(out, "cells", {planes[0], planes[2] / kCell, planes[3] / kCell, kAny});
  require(cells[3] >= kHogChannels, "cells", "have room for 31 channels");
  py::gil_scoped_release released;
  for (Index i = 0; i < planes[0]; ++i) {
    fhog(planes.item(i), {planes[2], planes[3], planes[1]}, faint, cells.item(i), cells[3]);
  }
}

void bind_color_bins(const py::buffer& in, const py::buffer& out) {
  const Array<const float> planes = read_planes(in);
  const Array<std::uint16_t> bins(out, "bins", {planes[0], planes[2], planes[3]});
  py::gil_scoped_release released;
  for (Index i = 0; i < planes[0]; ++i)
    color_bins(planes.item(i), {planes[2], planes[3], planes[1]}, bins.item(i));
}

void bind_color_features(const py::buffer& in, const py::buffer& table_buffer, const py::buffer& out) {
  const Array<const std::uint16_t> bins(in, "bins", {kAny, kAny, kAny});
  require_cells(bins[1], bins[2], "bins");
  const Array<const float> table(table_buffer, "table", {kColors, kAny});
  require(table[1] >= 8, "table", "have at least 8 columns");
  const Array<float> cells(out, "cells", {bins[0], bins[1] / kCell, bins[2] / kCell, kAny});
  require(cells[3] >= table[1], "cells", "have room for the table's columns");
  py::gil_scoped_release released;
  color_features(bins.data(), {bins[0] * bins[1], bins[2], table[1]}, table.data(),
                 cells.data() + cells[3] - table[1], cells[3]);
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

}  // namespace
}  // namespace fucolot

PYBIND11_MODULE(_native, module) {
  module.doc() = "Compiled kernels. Each fills its last argument; kernels.py is the interface.";
  module.def("resample", fucolot::bind_resample);
  module.def("retone", fucolot::bind_retone);
  module.def("fhog", fucolot::bind_fhog);
  module.def("color_bins", fucolot::bind_color_bins);
  module.def("color_features", fucolot::bind_color_features);
  module.def("support_to_spectrum", fucolot::bind_support_to_spectrum);
  module.def("spectrum_to_support", fucolot::bind_spectrum_to_support);
  module.def("admm_step", fucolot::bind_admm_step);
  module.def("cross_spectrum", fucolot::bind_cross_spectrum);
}

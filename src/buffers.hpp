// Python's arrays, checked for the kernels.
//
// Only the buffer protocol is used, so one build works with NumPy 1 and 2.
#pragma once

#include <pybind11/pybind11.h>

#include <complex>
#include <cstring>
#include <string>

#include "kernels.hpp"

namespace fucolot {

namespace py = pybind11;

using Complex = std::complex<float>;
constexpr Index kAny = -1;

inline void require(bool condition, const char* name, const char* rule) {
  if (!condition) throw py::value_error(std::string(name) + " must " + rule);
}

template <typename T>
inline constexpr const char* kFormat = nullptr;
template <>
inline constexpr const char* kFormat<std::uint8_t> = "B";
template <>
inline constexpr const char* kFormat<std::uint16_t> = "H";
template <>
inline constexpr const char* kFormat<float> = "f";
template <>
inline constexpr const char* kFormat<double> = "d";
template <>
inline constexpr const char* kFormat<Complex> = "Zf";

// A buffer of a known type, with any strides; writable unless T is const. Unlike pybind11's
// buffer_info it allocates nothing, which tells with some hundred buffers a frame.
template <typename T>
class Strided {
 public:
  Strided(const py::buffer& buffer, const char* name, std::initializer_list<Index> shape) : Strided(buffer) {
    require(!std::strcmp(view_.format, kFormat<std::remove_const_t<T>>), name, "have the right item type");
    require(view_.ndim == static_cast<Index>(shape.size()), name, "have the right number of axes");
    for (Index axis = 0; axis < view_.ndim; ++axis) {
      const Index size = view_.shape[axis], wanted = shape.begin()[axis];
      require(size > 0 && (wanted == kAny || size == wanted), name, "have the right shape");
    }
  }
  Strided(const Strided&) = delete;
  ~Strided() { PyBuffer_Release(&view_); }

  Index operator[](Index axis) const { return view_.shape[axis]; }
  Index stride(Index axis) const { return view_.strides[axis]; }
  T* data() const { return static_cast<T*>(view_.buf); }

 protected:
  Py_buffer view_;

 private:
  // Once this has run, the buffer is released even if a check throws.
  explicit Strided(const py::buffer& buffer) {
    if (PyObject_GetBuffer(buffer.ptr(), &view_, std::is_const_v<T> ? PyBUF_RECORDS_RO : PyBUF_RECORDS)) {
      throw py::error_already_set();
    }
  }
};

// One that is also C-contiguous.
template <typename T>
class Array : public Strided<T> {
 public:
  Array(const py::buffer& buffer, const char* name, std::initializer_list<Index> shape)
      : Strided<T>(buffer, name, shape) {
    require(PyBuffer_IsContiguous(&this->view_, 'C'), name, "be contiguous");
  }
  T* item(Index i) const { return this->data() + i * (this->view_.len / sizeof(T) / (*this)[0]); }
  auto floats() const {
    return static_cast<std::conditional_t<std::is_const_v<T>, const float, float>*>(this->view_.buf);
  }
  Matrix matrix() const { return {this->data(), (*this)[0], (*this)[1]}; }
};

}  // namespace fucolot

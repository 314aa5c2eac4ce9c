// Portable vectors, and run-time dispatch where the platform has it.
#pragma once

#include <cstring>
#include <memory>
#include <vector>

#if defined(__aarch64__)
#include <arm_neon.h>
#endif

#include "kernels.hpp"

// NEON is part of aarch64, so only x86-64 has a choice to make when the module loads.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(FUCOLOT_NO_DISPATCH)
#define FUCOLOT_DISPATCH __attribute__((target_clones("avx2", "default")))
#else
#define FUCOLOT_DISPATCH
#endif

// Helpers must be inlined to be compiled for their caller's instruction set.
#define FUCOLOT_INLINE inline __attribute__((always_inline))

namespace fucolot {

constexpr Index kCacheLine = 64;  // Bytes.

using Float4 = float __attribute__((vector_size(16), aligned(4), may_alias));

#if defined(__aarch64__)
// NEON's registers hold four floats, and GCC keeps any wider vector in memory. A pair stays in registers.
struct __attribute__((may_alias)) Float8 {
  Float4 low, high;
  FUCOLOT_INLINE float operator[](int i) const { return i < 4 ? low[i] : high[i - 4]; }
};

FUCOLOT_INLINE Float8 operator+(Float8 a, Float8 b) { return {a.low + b.low, a.high + b.high}; }
FUCOLOT_INLINE Float8 operator-(Float8 a, Float8 b) { return {a.low - b.low, a.high - b.high}; }
FUCOLOT_INLINE Float8 operator*(Float8 a, Float8 b) { return {a.low * b.low, a.high * b.high}; }
FUCOLOT_INLINE Float8 operator*(float a, Float8 b) { return {a * b.low, a * b.high}; }
FUCOLOT_INLINE Float8 operator+(Float8 a, float b) { return {a.low + b, a.high + b}; }
FUCOLOT_INLINE Float8 operator/(float a, Float8 b) { return {a / b.low, a / b.high}; }
FUCOLOT_INLINE void operator+=(Float8& a, Float8 b) { a = a + b; }

FUCOLOT_INLINE void clip(Float8& v, float most) {
  v = {v.low < most ? v.low : most, v.high < most ? v.high : most};
}
FUCOLOT_INLINE void swap_pairs(Float8& v) {
  v = {Float4{v[1], v[0], v[3], v[2]}, Float4{v[5], v[4], v[7], v[6]}};
}
FUCOLOT_INLINE void load_bytes(const std::uint8_t* p, Float8& v) {
  const uint16x8_t wide = vmovl_u8(vld1_u8(p));
  v = {vcvtq_f32_u32(vmovl_u16(vget_low_u16(wide))), vcvtq_f32_u32(vmovl_high_u16(wide))};
}
#else
using Float8 = float __attribute__((vector_size(32), aligned(4), may_alias));

// In place, because how a wide vector is returned depends on the instruction set.
FUCOLOT_INLINE void clip(Float8& v, float most) { v = v < most ? v : most; }
FUCOLOT_INLINE void swap_pairs(Float8& v) { v = Float8{v[1], v[0], v[3], v[2], v[5], v[4], v[7], v[6]}; }
// Spelled out, it is one instruction. A loop that the compiler vectorises widens the bytes in two steps.
FUCOLOT_INLINE void load_bytes(const std::uint8_t* p, Float8& v) {
  using Int8 = int __attribute__((vector_size(32)));
  v = __builtin_convertvector(Int8{p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7]}, Float8);
}
#endif

FUCOLOT_INLINE Float4& as_float4(float* p) { return *reinterpret_cast<Float4*>(p); }
FUCOLOT_INLINE const Float4& as_float4(const float* p) { return *reinterpret_cast<const Float4*>(p); }
FUCOLOT_INLINE Float8& as_float8(float* p) { return *reinterpret_cast<Float8*>(p); }
FUCOLOT_INLINE const Float8& as_float8(const float* p) { return *reinterpret_cast<const Float8*>(p); }

FUCOLOT_INLINE Float4 lower_half(const Float8& v) { return Float4{v[0], v[1], v[2], v[3]}; }

// The sum of a vector's two halves.
FUCOLOT_INLINE Float4 fold(const Float8& v) { return lower_half(v) + Float4{v[4], v[5], v[6], v[7]}; }

FUCOLOT_INLINE float total(const Float8& values) {
  const Float4 half = fold(values);
  return (half[0] + half[2]) + (half[1] + half[3]);
}

// A value within 0 and `most`, also for NaN. Such floats are ordered as their bits are, and GCC makes two
// instructions of this, but a dozen of std::clamp if the result is then made an integer.
FUCOLOT_INLINE float clamp_from_zero(float value, float most) {
  std::int32_t bits, most_bits;
  std::memcpy(&bits, &value, sizeof bits), std::memcpy(&most_bits, &most, sizeof bits);
  bits = std::min(std::max(bits, 0), most_bits);
  std::memcpy(&value, &bits, sizeof bits);
  return value;
}

// Four of the eight values of two vectors. Picked one by one, they would be loaded one by one.
template <int... kPlaces>
FUCOLOT_INLINE Float4 shuffle(Float4 a, Float4 b) {
#if defined(__clang__)
  return __builtin_shufflevector(a, b, kPlaces...);
#else
  using Int4 = int __attribute__((vector_size(16)));
  return __builtin_shuffle(a, b, Int4{kPlaces...});
#endif
}

// The columns of a 4 x 4 matrix.
FUCOLOT_INLINE void transpose(const float* rows, Float4 (&columns)[4]) {
  const Float4 a = as_float4(rows), b = as_float4(rows + 4), c = as_float4(rows + 8),
               d = as_float4(rows + 12);
  const Float4 ab_low = shuffle<0, 4, 1, 5>(a, b), ab_high = shuffle<2, 6, 3, 7>(a, b);
  const Float4 cd_low = shuffle<0, 4, 1, 5>(c, d), cd_high = shuffle<2, 6, 3, 7>(c, d);
  columns[0] = shuffle<0, 1, 4, 5>(ab_low, cd_low), columns[1] = shuffle<2, 3, 6, 7>(ab_low, cd_low);
  columns[2] = shuffle<0, 1, 4, 5>(ab_high, cd_high), columns[3] = shuffle<2, 3, 6, 7>(ab_high, cd_high);
}

FUCOLOT_INLINE Index round_up(Index count, Index multiple) {
  return (count + multiple - 1) / multiple * multiple;
}

// Working memory that outlives a call, because fresh pages cost more than the arithmetic. It starts on
// a cache line, so that vectors do not straddle two.
template <typename T>
T* reserve(std::vector<T>& scratch, Index count) {
  const std::size_t bytes = count * sizeof(T), size = count + kCacheLine / sizeof(T) + 1;
  if (scratch.size() < size) scratch.resize(size);
  void* start = scratch.data();
  std::size_t space = size * sizeof(T);
  return static_cast<T*>(std::align(kCacheLine, bytes, start, space));
}

}  // namespace fucolot
